"""`hf:` models, against each model's own forward pass."""

import json

import numpy as np
import pytest

from tests.support.checkpoints import tiny_folder
from tests.support.kaggle_files import HARD_TEXTS, texts

torch = pytest.importorskip("torch", reason="the paper extra is not installed")
TEXTS = texts(25)


def own_logits(folder, comments):
    from transformers import AutoModelForSequenceClassification, AutoTokenizer

    tokenizer = AutoTokenizer.from_pretrained(folder)
    model = AutoModelForSequenceClassification.from_pretrained(folder, dtype=torch.float32)
    with torch.no_grad():
        return torch.cat([model(**tokenizer(text, truncation=True, return_tensors="pt")).logits for text in comments])


@pytest.mark.parametrize(
    ("family", "settings"),
    [
        *[(family, {}) for family in ("bert", "distilbert", "electra", "gpt2", "bart")],
        ("bert", {"hidden_act": "silu"}),
        ("bert", {"is_decoder": True}),
        ("bert", {"num_hidden_layers": 1}),
    ],
)
def test_scores_are_the_models_own(score, here, family, settings):
    folder = tiny_folder(here / "model", family, **settings)
    comments = [*TEXTS, *HARD_TEXTS]
    scored = score("hf:model", texts=comments)
    expected = own_logits(
        folder, [text or ("<|endoftext|>" if family == "gpt2" else "") for text in comments]
    ).sigmoid()
    np.testing.assert_allclose(scored.scores, expected, atol=1e-5, rtol=0)
    assert "Warning" not in scored.err


@pytest.mark.parametrize(
    ("labels", "problem_type", "options", "activation", "columns"),
    [
        (["toxic", "Non-Toxic"], None, [], "softmax", [0]),
        (["neutral", "hate", "offensive"], "single_label_classification", [], "softmax", [1, 2]),
        (["toxic", "clean", "muslim", "threat"], "multi_label_classification", [], "sigmoid", [0, 3]),
        (["LABEL_0"], None, [], "sigmoid", [0]),
        (["LABEL_0", "LABEL_1"], None, [], "softmax", [1]),
        (["LABEL_0", "LABEL_1"], None, ["--head", "LABEL_0"], "softmax", [0]),
        (["toxic", "insult", "threat"], None, ["--activation", "sigmoid"], "sigmoid", [0, 1, 2]),
        (["ok", "toxic"], "multi_label_classification", ["--activation", "softmax"], "softmax", [1]),
    ],
)
def test_the_activation_follows_the_config_and_harmless_classes_stay_out(
    score, here, labels, problem_type, options, activation, columns
):
    logits = own_logits(tiny_folder(here / "model", labels=labels, problem_type=problem_type), TEXTS)
    scored = score("hf:model", *options, texts=TEXTS)
    assert scored.heads == [labels[column].lower() for column in columns]
    expected = logits.softmax(dim=1) if activation == "softmax" else logits.sigmoid()
    np.testing.assert_allclose(scored.scores, expected[:, columns], atol=1e-5)
    assert scored.record["model"]["details"]["activation"] == activation


@pytest.mark.parametrize(
    ("labels", "problem_type", "options", "message"),
    [
        (["toxic", "insult", "threat"], None, [], "set the activation to sigmoid"),
        (["toxic", "not toxic"], None, ["--head", "not toxic"], "no sign of a violation"),
        (["toxicity"], "regression", [], "is a regression"),
        (["toxicity"], "regression", ["--activation", "none"], "A score is a number from 0 to 1"),
        (["toxicity"], None, ["--activation", "softmax"], "always 1"),
    ],
)
def test_what_the_config_leaves_open_is_asked(score, here, labels, problem_type, options, message):
    tiny_folder(here / "model", labels=labels, problem_type=problem_type)
    assert message in score("hf:model", *options, texts=TEXTS).error


def without_classifier(folder):
    from transformers import AutoModel

    AutoModel.from_pretrained(folder).save_pretrained(folder)


def with_more_labels(folder):
    config = json.loads((folder / "config.json").read_text())
    (folder / "config.json").write_text(json.dumps(config | {"id2label": dict(enumerate("abc"))}))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (without_classifier, "such as classifier.bias"),
        (with_more_labels, "such as classifier.bias"),
        (lambda folder: (folder / "vocab.txt").unlink(), "vocabulary"),
        (lambda folder: (folder / "model.safetensors").unlink(), "are all there"),
        (lambda folder: (folder / "model.safetensors").write_bytes(b"cut"), "are all there"),
        (lambda folder: (folder / "config.json").write_text("{"), "are all there"),
        (lambda folder: (folder / "config.json").unlink(), "not a folder with a config.json"),
    ],
)
def test_a_model_that_is_not_whole_is_an_error(score, here, damage, message):
    damage(tiny_folder(here / "model"))
    assert message in score("hf:model", texts=TEXTS).error


def test_a_model_saved_in_half_precision_runs_in_float32(score, here):
    from transformers import AutoModelForSequenceClassification

    folder = tiny_folder(here / "model")
    AutoModelForSequenceClassification.from_pretrained(folder).bfloat16().save_pretrained(folder)
    np.testing.assert_allclose(score("hf:model", texts=TEXTS).scores, own_logits(folder, TEXTS).sigmoid(), atol=1e-5)


@pytest.mark.parametrize("onednn", [False, True])
def test_with_and_without_onednn_the_scores_are_the_same(score, here, monkeypatch, onednn):
    monkeypatch.setattr("moderation.scoring.transformer.products.has_avx512", lambda: onednn)
    expected = own_logits(tiny_folder(here / "model"), TEXTS).sigmoid()
    scored = score("hf:model", texts=TEXTS)
    np.testing.assert_allclose(scored.scores, expected, atol=1e-5)
    assert "Warning" not in scored.err


def test_a_fast_pass_that_disagrees_with_the_model_is_not_used(score, here, monkeypatch):
    attend = "moderation.scoring.transformer.packed_network.PackedNetwork._attend"
    monkeypatch.setattr(attend, lambda _, tokens, __: tokens[:, 2].flatten(1))
    expected = own_logits(tiny_folder(here / "model"), TEXTS).sigmoid()
    scored = score("hf:model", texts=TEXTS)
    np.testing.assert_allclose(scored.scores, expected, atol=1e-5)
    assert "Using the model's own" in scored.err
