"""What a plan allows for the luck of the reviews."""

import math

import pandas as pd
from scipy.special import stdtrit

from moderation.runtime.errors import ModerationError, checked_number
from moderation.simulation.setup import Setup

FRESH_RUNS, CONFIDENCE = 20, 0.99
"""A capacity meets a target if the mean of this many fresh runs would, with this confidence."""
ROUNDING = 1e-12


def margin_for_luck(runs: pd.Series) -> float:
    """Return how far the mean of fresh runs may lie above that of these."""
    return stdtrit(len(runs) - 1, CONFIDENCE) * runs.std() * math.sqrt(1 / len(runs) + 1 / FRESH_RUNS)


def require_runs(setup: Setup) -> None:
    if setup.repetition.runs < 2:
        raise ModerationError("A plan allows for the luck of the reviews, which takes --runs of 2 or more.")


def checked_percent(target_pct: object) -> float:
    return checked_number(target_pct, "--target-pct", 0, 100, " For 5%, give 5.")
