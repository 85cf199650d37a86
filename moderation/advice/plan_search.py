"""The smallest review ratio at which a policy meets a target."""

import math
from collections.abc import Sequence

import pandas as pd
from scipy.special import stdtrit

from moderation.policies.choice import Choice
from moderation.runtime.console import progress
from moderation.runtime.errors import ModerationError
from moderation.simulation.setup import Setup

FRESH_RUNS, CONFIDENCE = 20, 0.99
"""A ratio meets the target if the mean of this many fresh runs would, with this confidence."""
_LADDER = [0, 0.001, 0.003, 0.01, 0.02, 0.04, 0.08, 0.15, 0.3, 0.6, 1]
_PRECISION, _SMALLEST_STEP = 0.01, 1e-6


def search(setup: Setup, policies: Sequence[Choice], target_pct: float) -> pd.DataFrame:
    """Return the runs at each ratio that was tried. `meets` says whether that ratio meets the target."""
    if setup.repetition.runs < 2:
        raise ModerationError("A plan allows for the luck of the reviews, which takes --runs of 2 or more.")
    searches = [_search(setup, policy, target_pct) for policy in progress(policies, "planning", len(policies))]
    return pd.concat(searches, ignore_index=True)


def _search(setup: Setup, policy: Choice, target_pct: float) -> pd.DataFrame:
    """Climb a ladder until a ratio meets the target, and then bisect the last step."""
    tried = []

    def meets(ratio: float) -> bool:
        runs = setup.at_ratios([policy], [ratio], "planning")
        percents = runs["misclassified_pct"]
        margin = stdtrit(len(runs) - 1, CONFIDENCE) * percents.std() * math.sqrt(1 / len(runs) + 1 / FRESH_RUNS)
        tried.append(runs.assign(meets=(met := bool(percents.mean() + margin <= target_pct + 1e-12))))
        return met

    low = 0.0
    for high in map(float, _LADDER):
        if meets(high):
            while high - low > max(_PRECISION * high, _SMALLEST_STEP):
                middle = float(f"{(low + high) / 2:.4g}")
                low, high = (low, middle) if meets(middle) else (middle, high)
            break
        low = high
    return pd.concat(tried)
