"""What a long run in float32 says of a quicker setting. A made-up clock gives each text a known time."""

import pytest

from moderation.scoring import quicker
from tests.support.checkpoints import tiny_folder

TEXTS = [f"a page {number:04}" for number in range(1000)]


@pytest.fixture
def advice(score, here, needs, monkeypatch):
    """Score at these seconds for a text, on a CPU that has only those precisions. Return the line of advice, if any."""
    tiny_folder(here / "model")
    monkeypatch.setattr(quicker, "LEAST_SIZE", 100)
    true_timed = quicker._timed

    def run(*options, texts=TEXTS, **seconds):
        for precision in ("bfloat16", "int8"):
            if precision in seconds:
                needs(precision)
            else:
                monkeypatch.setattr(f"moderation.scoring.transformer.device.has_{precision}", lambda: False)

        def timed(scorer, texts, places):
            return seconds[scorer.model.precision] * len(places), true_timed(scorer, texts, places)[1]

        monkeypatch.setattr(quicker, "_timed", timed)
        scored = score("hf:model", *options, texts=texts)
        assert scored.status == 0, scored.err
        return next((line for line in scored.err.partition("scoring:")[0].splitlines() if "quicker" in line), None)

    return run


def test_it_names_the_setting_and_the_saving_before_it_scores(advice):
    """The check scores 75 of the 1,000 texts in float32, so the quicker run takes 1,200 + 270 seconds."""
    said = advice(float32=3.6, bfloat16=1.2)
    assert (
        "about 1 hour." in said and "--precision reduced, it would take about 24 minutes, and save 36 minutes" in said
    )


def test_without_bfloat16_it_names_screened_and_counts_the_texts_that_are_scored_twice(advice, monkeypatch):
    assert advice(float32=3.6, int8=1.2) is None  # This model finds no text harmless.
    monkeypatch.setattr(quicker, "HARMLESS", 2)
    assert "--precision screened, it would take about 24 minutes" in advice("--restart", float32=3.6, int8=1.2)


def test_a_gpu_is_told_of_float16(advice, gpu, monkeypatch):
    monkeypatch.setattr("moderation.scoring.transformer.products.has_avx512", lambda: False)  # For torch's products.
    assert "quicker in float16: with --precision reduced" in advice(float32=3.6, float16=1.2)


@pytest.mark.parametrize(
    "seconds",
    [{"float32": 0.05, "bfloat16": 0.01}, {"float32": 3.6, "bfloat16": 3.3}, {"float32": 3.6}],
    ids=["a short run", "hardly quicker", "no other precision"],
)
def test_it_says_nothing_that_would_not_help(advice, seconds):
    assert advice(**seconds) is None


def test_a_run_that_is_mostly_done_is_not_told_to_start_again(advice):
    advice(texts=TEXTS[:700], float32=0.01, bfloat16=0.01)
    assert advice(float32=3.6, bfloat16=1.2) is None
    assert advice("--restart", float32=3.6, bfloat16=1.2)


def test_the_timing_leaves_the_scores_as_they_were(advice, score, monkeypatch):
    assert advice(float32=3.6, bfloat16=1.2)
    advised = score("hf:model").table
    monkeypatch.setattr(quicker, "LEAST_SIZE", 10**9)
    assert score("hf:model", "--restart").table.equals(advised)
