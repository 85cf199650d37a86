"""The texts and the model that the scoring benchmarks use. data/README.md describes the files."""

from pathlib import Path
from typing import Any

import pandas as pd
import torch
from detoxify import Detoxify
from transformers import AutoModelForSequenceClassification

from moderation import published
from moderation.scoring.models import toxic_bert

MODEL: dict[str, Any] = {"spec": "detoxify:original", "source": "hub"}
_CIVIL_SHARE = published.ONLINE_ROWS / (published.ONLINE_ROWS + published.OFFLINE_ROWS)


def _read(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def write_texts(data: Path, rows: int, path: Path) -> list[str]:
    """Real texts in file order, from the two sets in the paper's proportion, as far as the files reach."""
    civil = round(rows * _CIVIL_SHARE)
    wikipedia = pd.concat([_read(data / "wikipedia_test_1k.csv"), _read(data / "wikipedia_train_6k.csv")])
    texts = [
        *_read(data / "civil_comments_5k.csv")["comment_text"][:civil],
        *wikipedia["comment_text"].iloc[: rows - civil],
    ]
    pd.DataFrame({"text": texts, "label": 0}).to_parquet(path)
    return texts


def stock_detoxify(folder: Path) -> Any:
    """Return Detoxify's own class with the hub's weights. It reads only checkpoints, so the folder gets one."""
    model = AutoModelForSequenceClassification.from_pretrained(toxic_bert.REPOSITORY)
    classes = [model.config.id2label[index] for index in range(model.config.num_labels)]
    settings = {"arch": {"args": toxic_bert.ARCHITECTURE}, "dataset": {"args": {"classes": classes}}}
    torch.save({"state_dict": model.state_dict(), "config": settings}, folder / "original.ckpt")
    return Detoxify(checkpoint=str(folder / "original.ckpt"))
