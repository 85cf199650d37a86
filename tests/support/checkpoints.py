"""Tiny transformers with random weights, saved as Detoxify and as transformers save them."""

import json
import string

import pytest

from tests.support.kaggle_files import WIKIPEDIA_LABELS, WORDS, texts

SIZES = {"hidden_size": 16, "intermediate_size": 24, "num_hidden_layers": 2, "num_attention_heads": 2}
_OTHER_SIZES = {
    "albert": SIZES | {"embedding_size": 8, "num_hidden_layers": 4, "num_hidden_groups": 2, "inner_group_num": 2},
    "distilbert": {"dim": 16, "hidden_dim": 16, "n_layers": 1, "n_heads": 2},
    "gpt2": {"n_embd": 16, "n_layer": 1, "n_head": 2},
    "bart": {"d_model": 16, "init_std": 0.3}
    | {f"{part}_{size}": 2 for part in ("encoder", "decoder") for size in ("layers", "attention_heads", "ffn_dim")},
}


def _wordpiece(folder):
    letters = [*string.ascii_lowercase, *(f"##{letter}" for letter in string.ascii_lowercase)]
    vocabulary = dict.fromkeys(["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", *WORDS, *letters])
    (folder / "vocab.txt").write_text("\n".join(vocabulary))


def _byte_pairs(folder):
    from tokenizers import ByteLevelBPETokenizer

    trained = ByteLevelBPETokenizer()
    special = ["<s>", "<pad>", "</s>", "<unk>", "<mask>", "<|endoftext|>"]
    trained.train_from_iterator(texts(50), 300, show_progress=False, special_tokens=special)
    trained.save_model(str(folder))


def _sentencepiece(path, **ids):
    import sentencepiece

    with path.open("wb") as file:
        sentences = iter([*texts(50)[5:], string.ascii_lowercase])
        options = {"vocab_size": 45, "hard_vocab_limit": False, "minloglevel": 2, **ids}
        sentencepiece.SentencePieceTrainer.train(sentence_iterator=sentences, model_writer=file, **options)


def _write_vocabulary(family, folder):
    if family in ("roberta", "gpt2", "bart"):
        _byte_pairs(folder)
    elif family == "albert":
        ids = {"pad_id": 0, "unk_id": 1, "bos_id": -1, "eos_id": -1, "control_symbols": ["[CLS]", "[SEP]", "[MASK]"]}
        _sentencepiece(folder / "spiece.model", **ids)
    elif family == "xlm-roberta":
        _sentencepiece(folder / "sentencepiece.bpe.model")
    else:
        _wordpiece(folder)


def _tiny(folder, family, **settings):
    """Writes its configuration and vocabulary into the folder."""
    pytest.importorskip("detoxify", reason="the paper extra is not installed")
    import torch
    from transformers import AutoConfig, AutoModelForSequenceClassification, AutoTokenizer

    folder.mkdir(parents=True, exist_ok=True)
    _write_vocabulary(family, folder)
    (folder / "tokenizer_config.json").write_text(json.dumps({"model_max_length": 64}))
    sizes = _OTHER_SIZES.get(family, SIZES) | {"max_position_embeddings": 66 if "roberta" in family else 64}
    config = AutoConfig.for_model(family, **({"initializer_range": 0.3} | sizes | settings))
    tokenizer = AutoTokenizer.from_pretrained(folder, config=config)
    config.vocab_size = len(tokenizer)
    config.save_pretrained(folder)
    torch.manual_seed(0)
    model = AutoModelForSequenceClassification.from_config(config)
    with torch.no_grad():  # Biases start at 0 and norms at 1, where mixing them up would not show.
        for weights in model.parameters():
            if weights.dim() == 1:
                weights += 0.1 * torch.randn_like(weights)
    return model, tokenizer


def tiny_folder(folder, family="bert", labels=("toxic", "insult"), problem_type="multi_label_classification", **others):
    model, _ = _tiny(folder, family, id2label=dict(enumerate(labels)), problem_type=problem_type, **others)
    model.save_pretrained(folder)
    return folder


def tiny_checkpoint(
    folder, classes=WIKIPEDIA_LABELS, edit=lambda weights: weights, backbone=None, family="bert", hidden_outputs=0
):
    """Its configuration and vocabulary are in folder/backbone, which it names unless `backbone` is given."""
    model, tokenizer = _tiny(folder / "backbone", family, num_labels=len(classes) + hidden_outputs)
    import torch

    architecture = {
        "model_type": backbone or str(folder / "backbone"),
        "model_name": type(model).__name__,
        "tokenizer_name": type(tokenizer).__name__,
        "num_classes": model.config.num_labels,
    }
    stored = {
        "state_dict": edit(model.state_dict()),
        "config": {"arch": {"args": architecture}, "dataset": {"args": {"classes": classes}}},
    }
    torch.save(stored, folder / "tiny.ckpt")
    return folder / "tiny.ckpt"
