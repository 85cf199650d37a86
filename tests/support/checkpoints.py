"""A tiny BERT with random weights, saved as Detoxify saves its checkpoints."""

import json
import string

import pytest

from tests.support.kaggle_files import WIKIPEDIA_LABELS, WORDS


def tiny_checkpoint(folder, classes=WIKIPEDIA_LABELS, edit=lambda weights: weights, backbone=None):
    """Its configuration and vocabulary are in folder/backbone, which it names unless `backbone` is given."""
    pytest.importorskip("detoxify", reason="the paper extra is not installed")
    import torch
    from transformers import BertConfig, BertForSequenceClassification

    files = folder / "backbone"
    files.mkdir(parents=True)
    letters = [*string.ascii_lowercase, *(f"##{letter}" for letter in string.ascii_lowercase)]
    vocabulary = list(dict.fromkeys(["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", *WORDS, *letters]))
    (files / "vocab.txt").write_text("\n".join(vocabulary))
    (files / "tokenizer_config.json").write_text(json.dumps({"model_max_length": 64}))
    sizes = {"hidden_size": 16, "intermediate_size": 16, "num_hidden_layers": 1, "num_attention_heads": 2}
    config = BertConfig(vocab_size=len(vocabulary), max_position_embeddings=64, initializer_range=0.5, **sizes)
    config.save_pretrained(files)
    config.num_labels = len(classes)
    torch.manual_seed(0)
    architecture = {
        "model_type": backbone or str(files),
        "model_name": "BertForSequenceClassification",
        "tokenizer_name": "BertTokenizer",
        "num_classes": len(classes),
    }
    stored = {
        "state_dict": edit(BertForSequenceClassification(config).state_dict()),
        "config": {"arch": {"args": architecture}, "dataset": {"args": {"classes": classes}}},
    }
    torch.save(stored, folder / "tiny.ckpt")
    return folder / "tiny.ckpt"
