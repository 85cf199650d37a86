"""How a claim that the paper makes in words is put to the test. Each figure's folder has its own claims.

Where the paper gives no number ("similarly", "small", "eventually"), the statement says which one we use.
"""

from collections.abc import Iterator

import pandas as pd

from moderation.presenting.statistics import paired_gap
from moderation.presenting.text import with_interval
from moderation.presenting.verdicts import NOT_TESTED, judge_below

STATIC, COLBACID, OFFLINE, LOSS_WEIGHTED = "static-threshold", "colbacid", "bacid-offline", "colbacid-loss-weighted"
ABSENT = "these settings were not run"
_UNITS = {"misclassified": ("comments", "+,.0f"), "misclassified_pct": ("points", "+.3f")}
Test = tuple[str, str]
"""What we measured, and the verdict."""
Claims = Iterator[tuple[str, Test]]
"""Each statement with its test."""


def ahead(
    runs: pd.DataFrame, policy: str, other: str, keys: list[str], measure: str = "misclassified_pct", factor: float = 1
) -> Test:
    """Test whether `policy` is below `factor` × `other` at every point. The text gives the least favourable point."""
    gaps = paired_gap(runs, keys, measure, policy, other, factor)
    if gaps.empty:
        return ABSENT, NOT_TESTED
    worst = gaps.sort_values("mean", kind="stable").iloc[-1]
    unit, style = _UNITS[measure]
    against = "" if factor == 1 else f" against {factor:.0%} of {other}"
    place = ", ".join(f"{key.replace('_', ' ')} {worst[key]:,.10g}" for key in keys)
    ours = f"{shown(worst, style)} {unit}{against} at {place}"
    if len(gaps) > 1:
        return f"shown at {(gaps['ci_high'] < 0).sum()} of {len(gaps)} settings; worst gap {ours}", judge_below(gaps)
    return f"gap {ours}", judge_below(gaps)


def shown(point: pd.Series, style: str) -> str:
    return with_interval(point["mean"], point["ci_low"], point["ci_high"], style)
