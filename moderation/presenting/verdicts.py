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
    """Judge our mean, unless there is no interval, or one that is wide and reaches another verdict too."""

    def of(value: float) -> str:
        distance = round(abs(value - printed), 9)
        return "matches" if distance <= published.ROUNDING else "close" if distance <= CLOSE * printed else "differs"

    narrow = ci_high - ci_low <= 2 * published.ROUNDING
    reached = {of(value) for value in (ci_low, min(max(printed, ci_low), ci_high), ci_high)}
    return of(mean) if narrow or (pd.notna(ci_low) and len(reached) == 1) else "unclear"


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
