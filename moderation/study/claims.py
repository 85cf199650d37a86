"""How a claim that the paper makes in words is put to the test. Each figure's folder has its own claims.

A statement and its evidence are whole sentences that need no other page. Where the paper gives no number ("similarly",
"small", "eventually"), the statement says which one we use.
"""

from collections.abc import Iterator

import pandas as pd

from moderation.presenting.statistics import paired_gap
from moderation.presenting.text import with_interval
from moderation.presenting.verdicts import NOT_TESTED, judge_below

STATIC, COLBACID, OFFLINE, LOSS_WEIGHTED = "static-threshold", "colbacid", "bacid-offline", "colbacid-loss-weighted"
IN_WORDS = {
    STATIC: "the static threshold",
    COLBACID: "COLBACID",
    OFFLINE: "BACID with offline ML",
    LOSS_WEIGHTED: "loss-weighted COLBACID",
}
ABSENT = "This study did not run the policies or the settings that the claim is about."
_AMOUNTS = {"misclassified": "{:,.0f} comments", "misclassified_pct": "{:.2f}%"}
_GAPS = {"misclassified": ("+,.0f", "comments"), "misclassified_pct": ("+.3f", "points")}
_PLACES = {
    "review_ratio": "at review ratio {:g}",
    "threshold_percentile": "with the threshold at percentile {:g}",
    "period": "after {:,.0f} comments",
    "legitimate_views": "at {:,.0f} views",
}
Test = tuple[str, str]
"""What we measured, and the verdict."""
Claims = Iterator[tuple[str, Test]]
"""Each statement with its test."""


def beats(policy: str, other: str) -> str:
    return f"{IN_WORDS[policy]} misclassifies fewer comments than {IN_WORDS[other]}"


def ahead(
    runs: pd.DataFrame, policy: str, other: str, keys: list[str], measure: str = "misclassified_pct", factor: float = 1
) -> Test:
    """Test whether `policy` is below `factor` × `other` at every point. The text gives the least favourable point."""
    gaps = paired_gap(runs, keys, measure, policy, other, factor)
    if gaps.empty:
        return ABSENT, NOT_TESTED
    worst = gaps.sort_values("mean", kind="stable").iloc[-1]
    means = runs[(runs[keys] == worst[keys]).all(axis=1)].groupby("policy")[measure].mean()
    ours, theirs = (_AMOUNTS[measure].format(means[name]) for name in (policy, other))
    place = " and ".join(_PLACES[key].format(worst[key]) for key in keys)
    start = f"{_tally(gaps, keys)} In the least favourable case, {place}" if len(gaps) > 1 else place.capitalize()
    amounts = f"{start}, {IN_WORDS[policy]} misclassifies {ours} and {IN_WORDS[other]} {theirs}."
    if factor == 1 or not means[other]:
        style, unit = _GAPS[measure]
        return f"{amounts} The difference is {shown(worst, style)} {unit}.", judge_below(gaps)
    lead = 1 - means[policy] / means[other]
    how_much = f"{-lead:.1%} worse" if lead < 0 else ("only " if lead < 1 - factor else "") + f"{lead:.1%} better"
    return f"{amounts} So {IN_WORDS[policy]} is {how_much} there.", judge_below(gaps)


def _tally(gaps: pd.DataFrame, keys: list[str]) -> str:
    true, false = (gaps["ci_high"] < 0).sum(), (gaps["ci_low"] >= 0).sum()
    settings = "review ratios" if keys == ["review_ratio"] else "settings"
    unclear = len(gaps) - true - false
    return f"True at {true} of {len(gaps)} {settings}" + (f", and unclear at {unclear}" if unclear > 0 else "") + "."


def shown(point: pd.Series, style: str) -> str:
    return with_interval(point["mean"], point["ci_low"], point["ci_high"], style)
