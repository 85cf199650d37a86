"""Telling a long run in float32 what a reduced precision would save. Both are timed on a sample of its own texts."""

from contextlib import suppress
from time import perf_counter

import numpy as np

from moderation.formats.scores import Heads, largest
from moderation.runtime.console import duration, notice
from moderation.runtime.errors import ModerationError
from moderation.runtime.spelling import spelled
from moderation.scoring.distinct import SHARD_CHARACTERS, DistinctTexts
from moderation.scoring.interface import Scorer
from moderation.scoring.reduced import HARMLESS, texts_checked
from moderation.scoring.resumable import Resumable

LONG_SECONDS = 60
"""A shorter run gets no advice."""
LEAST_SIZE = 3 * SHARD_CHARACTERS
"""Less work than this is not even timed."""
_FIRST_SAMPLE, _SAMPLE_SECONDS = 64, 1
"""The sample doubles until it takes this long, so that it keeps many cores or a GPU busy."""
_LEAST_SAVING = 0.1


def suggest_quicker_setting(run: Resumable) -> None:
    texts, left = run.texts, np.flatnonzero(~run.done)
    if run.scorer.quicker is None or texts.size(left) < LEAST_SIZE:
        return
    sample = np.arange(min(_FIRST_SAMPLE, len(texts)))  # The first places are a random sample.
    while (seconds := _timed(run.scorer, texts, sample)[0]) < _SAMPLE_SECONDS:
        if seconds * texts.size(left) < LONG_SECONDS * texts.size(sample):
            return
        sample = np.arange(min(2 * len(sample), len(texts)))
        if len(sample) == len(texts):
            return
    if (slow := seconds * texts.size(left) / texts.size(sample)) < LONG_SECONDS:
        return
    with suppress(ModerationError, RuntimeError, MemoryError):  # The run itself does not need the other precision.
        if quick := run.scorer.quicker():
            _advise(quick, texts, sample, seconds, slow)


def _advise(quick: Scorer, texts: DistinctTexts, sample: np.ndarray, in_float32: float, slow: float) -> None:
    """`in_float32` is the time of the sample, and `slow` that of the texts which are left.

    The other precision would have to score all the texts, since the shards in float32 do not serve it.
    """
    _timed(quick, texts, sample[:2])  # This loads its kernels.
    seconds, scores = _timed(quick, texts, sample)
    setting, exact_share = "reduced", texts_checked(len(texts)) / len(texts)
    if quick.model.precision == "int8":  # Alone, int8 moves the scores of Detoxify's original too far.
        doubtful = largest({head: scores[head] for head in quick.heads or scores}) >= HARMLESS
        setting, exact_share = "screened", exact_share + texts.size(sample[doubtful]) / texts.size(sample)
    fast = (seconds + exact_share * in_float32) * texts.size(np.arange(len(texts))) / texts.size(sample)
    if fast <= (1 - _LEAST_SAVING) * slow:
        notice(
            f"In float32, this takes about {duration(slow)}. This machine is quicker in {quick.model.precision}: with "
            f"{spelled(precision=setting)}, it would take about {duration(fast)}, and save {duration(slow - fast)}. "
            "Such a run checks a sample of its scores against float32."
        )


def _timed(scorer: Scorer, texts: DistinctTexts, places: np.ndarray) -> tuple[float, Heads]:
    started = perf_counter()
    [scored] = scorer.score([texts.at(places)])
    return perf_counter() - started, scored.heads
