"""The rules by which a published number or claim is judged."""

from typing import NamedTuple

import pandas as pd

from moderation import published

CLOSE = 0.05
NOT_TESTED = "not tested"
CLAIMED = "claimed"
"""What a finding has as its published value if the paper says it in words."""


Claim = tuple[str, str, str, str]
"""A finding without its topic."""


class Finding(NamedTuple):
    topic: str
    statement: str
    published: str
    ours: str
    verdict: str


def judge_number(printed: float, mean: float, ci_low: float, ci_high: float) -> str:
    """It matches if some value in our interval rounds to it, and is close if our mean is within 5% of it."""
    low, high = (mean, mean) if pd.isna(ci_low) else (ci_low, ci_high)
    if low <= printed + published.ROUNDING and high >= printed - published.ROUNDING:
        return "matches"
    return "close" if abs(mean - printed) <= CLOSE * printed else "differs"


def judge_below(points: pd.DataFrame, limit: float = 0) -> str:
    """A claim holds if every interval is below the limit, and fails if any interval is wholly at or above it."""
    if points.empty:
        return NOT_TESTED
    if (points["ci_high"] < limit).all():
        return "holds"
    return "fails" if (points["ci_low"] >= limit).any() else "unclear"


def judge_above(points: pd.DataFrame, limit: float) -> str:
    return judge_below(points.assign(ci_low=-points["ci_high"], ci_high=-points["ci_low"]), -limit)


def judge_within(points: pd.DataFrame, low: float, high: float) -> str:
    both = {judge_above(points, low), judge_below(points, high)}
    return "fails" if "fails" in both else both.pop() if len(both) == 1 else "unclear"
