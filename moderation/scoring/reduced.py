"""Scoring in a reduced precision, and checking it against float32 on a sample that includes the highest scores."""

import numpy as np
from scipy.special import logit

from moderation.formats.scores import Heads, largest
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError
from moderation.scoring.interface import Scored
from moderation.scoring.resumable import Resumable

Drift = dict[str, float]
_CERTAIN = 1e-4
"""Scores that are closer than this to 0 or 1 count as having the same log-odds."""
FEWEST, MOST, SHARE = 32, 256, 0.05
"""The check draws SHARE of the texts at random, but no fewer than FEWEST and no more than MOST.

It adds half as many again of those with the highest scores.
"""
FIRST_TEXTS = 2000
"""This many texts are scored and checked before the rest, so that a refusal comes early."""
HARMLESS = 0.02
"""A screened text keeps its int8 scores if they are all below this."""
STILL_HARMLESS = 0.1
"""A text that keeps its int8 scores must stay below this in float32. It is half of the paper's first bin."""


def measure_drift(exact: Heads, reduced: Heads) -> Drift:
    """Return the largest moves. Log-odds show what a plain difference hides: a move beside a threshold of 0.996."""
    before, after = (np.stack(list(heads.values()), dtype=np.float64) for heads in (exact, reduced))
    odds_before, odds_after = (logit(scores.clip(_CERTAIN, 1 - _CERTAIN)) for scores in (before, after))
    score, log_odds = float(np.abs(after - before).max()), float(np.abs(odds_after - odds_before).max())
    return {"texts": before.shape[1], "score": score, "log_odds": log_odds}


def describe_drift(drift: Drift, precision: str) -> str:
    return (
        f"On a sample of {drift['texts']} texts with the highest scores among them, {precision} has a drift of up to "
        f"{drift['score']:.2g} in a score and {drift['log_odds']:.2g} in its log-odds"
    )


def score_reduced(quick: Resumable, exact: Resumable, limit: float) -> tuple[Scored, Drift]:
    precision = quick.scorer.model.precision
    for places, what in _rounds(len(quick.texts)):
        heads = quick.score(places, what)
        drift, _ = _compare(quick, exact, places)
        measured = f"{describe_drift(drift, precision)}, where the limit is {limit:g}."
        if not drift["log_odds"] <= limit:
            remedy = "Use float32, or accept more by --max-drift or `max_drift` in params.yaml."
            screen = " The precision `screened` keeps int8's scores only for texts that are clearly harmless."
            raise ModerationError(f"{measured} {remedy}{screen if precision == 'int8' else ''}")
    notice(measured)
    return Scored(heads, quick.vectors), drift


def score_screened(quick: Resumable, exact: Resumable) -> tuple[Scored, Drift | None]:
    """Score every text in int8, and those that are not clearly harmless again in float32.

    The drift is measured on the texts that keep their int8 scores. It is None if there are none.
    """
    drift = None
    for places, what in _rounds(len(quick.texts)):
        heads = quick.score(places, what)
        if (harmless := largest(heads) < HARMLESS).any():
            drift, highest = _compare(quick, exact, places[harmless])
            if not highest < STILL_HARMLESS:
                cause = f"A text whose scores are below {HARMLESS} in int8 has a score of {highest:.2g} in float32."
                raise ModerationError(f"{cause} So int8 cannot screen for this model. Use float32.")
    kept = f" {describe_drift(drift, 'int8')}." if drift else ""
    notice(f"{harmless.mean():.0%} of the texts score below {HARMLESS} in int8, and keep those scores.{kept}")
    if not harmless.all():
        for head, values in exact.score(places[~harmless], "scoring the others in float32").items():
            heads[head][~harmless] = values
    if quick.vectors is None or exact.vectors is None:
        return Scored(heads), drift
    return Scored(heads, np.where(harmless[:, None], quick.vectors, exact.vectors)), drift


def texts_checked(texts: int) -> int:
    """Return about how many of so many texts the checks score in float32."""
    return min(texts, _drawn(texts) + len(_rounds(texts)) * (_drawn(texts) // 2))


def _drawn(texts: int) -> int:
    return int(np.clip(SHARE * texts, FEWEST, MOST))


def _rounds(texts: int) -> list[tuple[np.ndarray, str]]:
    first = [(np.arange(FIRST_TEXTS), f"trying the first {FIRST_TEXTS:,} texts")] if texts > FIRST_TEXTS else []
    return [*first, (np.arange(texts), "scoring")]


def _compare(quick: Resumable, exact: Resumable, places: np.ndarray) -> tuple[Drift, float]:
    """Return the drift on a sample of these places, and the sample's highest score in float32."""
    size = _drawn(len(quick.texts))
    highest = np.argsort(-largest(quick.score(places)), kind="stable")[: size // 2]
    sample = np.union1d(places[:size], places[highest])
    truth = exact.score(sample, "checking a sample in float32")
    return measure_drift(truth, quick.score(sample)), float(largest(truth).max())
