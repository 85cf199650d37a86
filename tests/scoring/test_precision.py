"""bfloat16, int8 and screening, each held against float32."""

import numpy as np
import pytest
from scipy.special import expit, logit

from moderation.scoring import reduced
from moderation.scoring.interface import Scored
from moderation.scoring.reduced import measure_drift
from tests.support.checkpoints import tiny_folder
from tests.support.kaggle_files import texts

torch = pytest.importorskip("torch", reason="the paper extra is not installed")

TEXTS = texts(200)
ANY_DRIFT = "--max-drift", 9


def with_head(folder, family, scale, bias):
    from transformers import AutoModelForSequenceClassification

    model = AutoModelForSequenceClassification.from_pretrained(tiny_folder(folder, family))
    last = getattr(model.classifier, "out_proj", model.classifier)
    last.weight.data *= scale
    last.bias.data[:] = bias
    model.save_pretrained(folder)


@pytest.fixture
def spoil(monkeypatch):
    """Let int8 add this much to the log-odds of one text."""
    from moderation.scoring.transformer import scorer

    true_score = scorer._score

    def by(text, shift):
        """The engine that scores first is int8's."""
        engines = []

        def score(classifier, engine, shards):
            engines.append(engine)
            shards = list(shards)
            for shard, (heads, vectors) in zip(shards, true_score(classifier, engine, shards), strict=True):
                moves = np.array([shift * (one == text and engine is engines[0]) for one in shard], np.float32)
                yield Scored({head: expit(logit(values) + moves) for head, values in heads.items()}, vectors)

        monkeypatch.setattr(scorer, "_score", score)

    return by


def test_drift_is_seen_beside_the_threshold_and_not_among_scores_that_are_certain():
    drift = measure_drift({"a": np.array([0.996, 1e-9, 1.0])}, {"a": np.array([0.998, 1e-7, 0.99999])})
    assert drift == pytest.approx({"texts": 3, "score": 0.002, "log_odds": np.log(499 / 249)})


@pytest.mark.parametrize("precision", ["bfloat16", "int8"])
@pytest.mark.parametrize("family", ["bert", "albert", "electra"])
def test_it_is_checked_recorded_and_never_mixed_with_float32(score, here, needs, sent, precision, family):
    needs(precision)
    tiny_folder(here / "model", family)
    exact = score("hf:model", texts=TEXTS)
    sent.clear()
    refused = score("hf:model", "--precision", precision, "--max-drift", 1e-6)
    assert f"{precision} has a drift of up to 0.0" in refused.error
    assert sorted(sent) == sorted((precision, text) for text in set(TEXTS))  # The sample comes from the shards.

    quick = score("hf:model", "--precision", precision, *ANY_DRIFT)
    assert len(sent) == len(set(TEXTS))
    assert 1e-5 < np.abs(quick.scores - exact.scores).max() < 0.1
    model = quick.record["model"]
    assert model["precision"] == precision and 32 < model["drift"]["texts"] <= 48
    assert quick.record["origin"]["model"].endswith(f"in {precision}")
    assert score("hf:model").table.equals(exact.table)


@pytest.mark.parametrize("precision", ["bfloat16", "int8"])
@pytest.mark.parametrize("family", ["bert", "electra", "distilbert"])
def test_the_head_stays_in_float32(score, here, needs, precision, family):
    """Near a logit of 5.5, bfloat16 has steps of 0.03, which would leave a few distinct scores of about 0.996."""
    needs(precision)
    with_head(here / "model", family, 0.02, 5.5)
    exact, quick = score("hf:model", texts=TEXTS), score("hf:model", "--precision", precision)
    assert np.abs(quick.scores - exact.scores).max() < 4e-5
    assert len(np.unique(quick.scores[:, 0])) > 100


def test_a_texts_int8_score_does_not_depend_on_the_other_texts(score, here, needs):
    needs("int8")
    tiny_folder(here / "model")
    options = "hf:model", "--precision", "int8", *ANY_DRIFT, "--restart"
    among_all, among_few = score(*options, texts=TEXTS), score(*options, "--batch-size", 1, texts=TEXTS[100:140])
    assert np.median(np.abs(among_all.scores[100:140] - among_few.scores)) < 1e-6


def test_a_model_without_linear_layers_is_refused(score, here, needs):
    needs("int8")
    tiny_folder(here / "model", "gpt2")
    assert "no layers that we can run in int8" in score("hf:model", "--precision", "int8", texts=TEXTS).error


@pytest.mark.parametrize("rank", [0, 1, 2])
def test_a_drift_in_one_of_the_highest_scores_is_always_found(score, here, needs, spoil, rank):
    needs("int8")
    with_head(here / "model", "bert", 0.1, 3)
    many = texts(600)
    exact = score("hf:model", texts=many)
    spoil(many[np.argsort(-exact.scores.max(axis=1))[rank]], 0.15)
    refusal = score("hf:model", "--precision", "int8").error
    assert "where the limit is 0.1" in refusal and "`screened`" in refusal


def test_a_refusal_comes_before_most_texts_are_scored(score, here, needs, sent, monkeypatch):
    needs("int8")
    monkeypatch.setattr(reduced, "FIRST_TEXTS", 50)
    tiny_folder(here / "model")
    assert "has a drift" in score("hf:model", "--precision", "int8", "--max-drift", 1e-6, texts=TEXTS).error
    assert [precision for precision, _ in sent].count("int8") == 50


def test_screening_gives_float32_scores_to_all_that_is_not_clearly_harmless(score, here, needs, sent):
    needs("int8")
    with_head(here / "model", "bert", 1, -3.8)
    exact = score("hf:model", "--shards", "elsewhere", texts=TEXTS).scores
    quick = score("hf:model", "--precision", "int8", "--shards", "elsewhere", *ANY_DRIFT).scores
    harmless = quick.max(axis=1) < 0.02
    assert 60 < harmless.sum() < 180
    sent.clear()
    screened = score("hf:model", "--precision", "screened")
    np.testing.assert_allclose(screened.scores[~harmless], exact[~harmless], atol=1e-6)
    np.testing.assert_array_equal(screened.scores[harmless], quick[harmless])
    assert len(sent) == len(set(sent)) <= len(TEXTS) + (~harmless).sum() + 48
    assert screened.record["model"]["precision"] == "screened"
    assert screened.record["origin"]["model"].endswith("with scores below 0.02 in int8")

    sent.clear()
    assert score("hf:model", "--precision", "screened").table.equals(screened.table) and sent == []


@pytest.mark.parametrize(("bias", "kept"), [(5, "0%"), (-9, "100%")])
def test_screening_may_keep_none_or_all(score, here, needs, bias, kept):
    needs("int8")
    with_head(here / "model", "bert", 0.1, bias)
    screened = score("hf:model", "--precision", "screened", texts=TEXTS)
    assert f"\n{kept} of the texts score below 0.02" in screened.err
    np.testing.assert_allclose(screened.scores, score("hf:model").scores, atol=1e-5)


def test_screening_is_refused_if_int8_calls_a_risky_text_harmless(score, here, needs, spoil):
    needs("int8")
    with_head(here / "model", "bert", 0.1, 0)
    spoil(TEXTS[7], -6)
    assert "int8 cannot screen for this model" in score("hf:model", "--precision", "screened", texts=TEXTS).error


def test_reduced_shards_serve_only_the_build_that_made_them(score, here, needs, monkeypatch):
    needs("int8")
    tiny_folder(here / "model")
    options = "hf:model", "--precision", "int8", *ANY_DRIFT
    score(*options, texts=TEXTS)
    monkeypatch.setattr("moderation.scoring.transformer.scorer.transformers.__version__", "5.99.0")
    said = score(*options).err
    assert "done already" not in said and "cannot serve: they were made with transformers" in said
