"""How far reduced precision moves the scores."""

import numpy as np
from scipy.special import logit

from moderation.formats.scores import Heads

Drift = dict[str, float]
_CERTAIN = 1e-4
"""Scores that are closer than this to 0 or 1 count as having the same log-odds."""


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
