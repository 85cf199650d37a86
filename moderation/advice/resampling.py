"""Intervals that also cover the choice of comments: how a result would move on another stream of the same kind."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from moderation.policies.choice import Choice
from moderation.presenting.statistics import radius_of_one
from moderation.presenting.text import ends_of
from moderation.runtime.errors import ModerationError
from moderation.runtime.spelling import option_name
from moderation.simulation.capacity import Capacity
from moderation.simulation.setup import Setup

WIDE = "wide_"
"""This precedes `ci_low` and `ci_high` in the keys of such an interval."""
WIDE_NOTE = "These wider intervals also cover the choice of comments, as if those were a sample of a longer stream."
_POINT = ["policy", "review_ratio"]


def resampled_radii(
    setup: Setup, policies: Sequence[Choice], capacities: Sequence[Capacity], baseline: str | None = None
) -> pd.DataFrame:
    """Return, for each policy and ratio, the 95% radius that the choice of comments gives each measure and gap."""
    if setup.repetition.runs < 2:
        raise ModerationError(f"{option_name('resample')} takes {option_name('runs')} of 2 or more.")
    runs, measures = setup.resampled(policies, capacities), ["misclassified_pct", "loss"]
    if baseline is not None:
        theirs = runs[["review_ratio", "run"]].merge(runs[runs["policy"] == baseline], how="left")
        runs[["gap", "loss_gap"]] = runs[measures] - theirs[measures]
        measures += ["gap", "loss_gap"]
    return runs.groupby(_POINT)[measures].std() * radius_of_one(1, setup.repetition.runs - 1)


def with_wide_ends(table: pd.DataFrame, radii: pd.DataFrame) -> pd.DataFrame:
    """Return the table with `wide_ci_low` and `wide_ci_high` beside the usual ends of each measure in `radii`."""
    radii, columns = radii.reindex(pd.MultiIndex.from_frame(table[_POINT])), dict[str, pd.Series]()
    for measure in map(str, radii):
        mean, (low, high) = table[measure], ends_of(table, measure, WIDE)
        below, above = (np.hypot(table[end] - mean, radii[measure].to_numpy()) for end in ends_of(table, measure))
        least, most = -np.inf if measure.endswith("gap") else 0, 100 if measure.endswith("_pct") else np.inf
        columns |= {low: (mean - below).clip(least), high: (mean + above).clip(upper=most)}
    return table.assign(**columns)
