"""The texts and the checkpoint that the scoring benchmarks use. data/README.md describes the files."""

import json
import shutil
from pathlib import Path
from typing import Annotated

import pandas as pd
import torch
import typer
from huggingface_hub import hf_hub_download
from transformers import BertConfig, BertForSequenceClassification

from moderation import published
from moderation.reading.jigsaw import WIKIPEDIA_LABELS

CIVIL, WIKIPEDIA = "civil_comments_5k.csv", "wikipedia_test_1k.csv"
_CIVIL_SHARE = published.ONLINE_ROWS / (published.ONLINE_ROWS + published.OFFLINE_ROWS)
_BERT = "google-bert/bert-base-uncased"
Vocabulary = Annotated[Path | None, typer.Argument(help=f"Without this file, that of {_BERT} is downloaded.")]


def read(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def write_texts(data: Path, rows: int, path: Path) -> list[str]:
    """Real texts in file order, from the two sets in the paper's proportion, as far as the files reach."""
    civil = round(rows * _CIVIL_SHARE)
    wikipedia = pd.concat([read(data / WIKIPEDIA), read(data / "wikipedia_train_6k.csv")])
    texts = [*read(data / CIVIL)["comment_text"][:civil], *wikipedia["comment_text"].iloc[: rows - civil]]
    pd.DataFrame({"text": texts, "label": 0}).to_parquet(path)
    return texts


def bert_base(vocabulary: Path | None, folder: Path) -> Path:
    """A checkpoint of the shape of Detoxify's `original`. Random weights take the same time as trained ones."""
    backbone, config = folder / "backbone", BertConfig(num_labels=len(WIKIPEDIA_LABELS))
    config.save_pretrained(backbone)
    shutil.copy(vocabulary or hf_hub_download(_BERT, "vocab.txt"), backbone / "vocab.txt")
    (backbone / "tokenizer_config.json").write_text(json.dumps({"model_max_length": config.max_position_embeddings}))
    names = {"model_name": "BertForSequenceClassification", "tokenizer_name": "BertTokenizer"}
    architecture = {"model_type": str(backbone), "num_classes": config.num_labels, **names}
    settings = {"arch": {"args": architecture}, "dataset": {"args": {"classes": list(WIKIPEDIA_LABELS)}}}
    torch.manual_seed(0)
    torch.save(
        {"state_dict": BertForSequenceClassification(config).state_dict(), "config": settings}, folder / "base.ckpt"
    )
    return folder / "base.ckpt"
