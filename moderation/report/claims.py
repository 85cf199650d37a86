"""The claims that the paper makes in words, each with the test that we put it to.

Where the paper gives no number ("similarly", "small", "eventually"), the statement says which one we use.
"""

from collections.abc import Iterator
from itertools import permutations

import pandas as pd

from moderation.report.results import Results
from moderation.report.statistics import interval, paired_gap
from moderation.report.text import with_interval
from moderation.report.verdicts import CLAIMED, NOT_TESTED, Finding, judge_above, judge_below

STATIC, COLBACID, OFFLINE, LOSS_WEIGHTED = "static-threshold", "colbacid", "bacid-offline", "colbacid-loss-weighted"
_UNITS = {"misclassified": ("comments", "+,.0f"), "misclassified_pct": ("points", "+.3f")}
_ABSENT = "these settings were not run"

Test = tuple[str, str]
"""What we measured, and the verdict."""


def check_claims(results: Results) -> Iterator[Finding]:
    checks = {"nonstationary": _nonstationary, "review-ratio": _review_ratio, "thresholds": _thresholds}
    for topic, check in checks.items():
        for statement, test in check(results.runs[topic]):
            yield Finding(topic, statement, CLAIMED, *test)
    for statement, test in _views(results.runs["views"], results.study.violating_pct):
        yield Finding("views", statement, CLAIMED, *test)


def _nonstationary(runs: pd.DataFrame) -> Iterator[tuple[str, Test]]:
    ratios = runs.groupby("period")["review_ratio"].first()
    drops = ratios.index[:-1][ratios.diff().iloc[1:] < 0]
    before = runs[runs["period"].isin(drops[:1])]
    end = runs[(runs["period"] == ratios.index[-1]) & (len(drops) > 0)]
    yield "Until capacity drops, the three policies do alike (within 10%)", _alike(before)
    for policy, other in [(COLBACID, STATIC), (OFFLINE, STATIC), (COLBACID, OFFLINE)]:
        yield f"After the drop, {policy} ends ahead of {other}", _ahead(end, policy, other, ["period"], "misclassified")


def _review_ratio(runs: pd.DataFrame) -> Iterator[tuple[str, Test]]:
    ratio, keys = runs["review_ratio"], ["review_ratio"]
    focus = runs[ratio.between(0.01, 0.05)]
    yield f"{COLBACID} beats {STATIC} at ratios 0.01 to 0.05", _ahead(focus, COLBACID, STATIC, keys)
    yield "It does so by more than 10% at each of them", _ahead(focus, COLBACID, STATIC, keys, factor=0.9)
    yield f"{COLBACID} beats {OFFLINE} above ratio 0.015", _ahead(runs[ratio > 0.015], COLBACID, OFFLINE, keys)
    yield f"{OFFLINE} beats {COLBACID} below ratio 0.01", _ahead(runs[ratio < 0.01], OFFLINE, COLBACID, keys)


def _thresholds(runs: pd.DataFrame) -> Iterator[tuple[str, Test]]:
    ratio, keys = runs["review_ratio"], ["threshold_percentile", "review_ratio"]
    for policy, other, where, chosen in [
        (COLBACID, STATIC, "at ratios 0.01 to 0.05", ratio.between(0.01, 0.05)),
        (COLBACID, OFFLINE, "above ratio 0.02", ratio > 0.02),
        (LOSS_WEIGHTED, COLBACID, "at small ratios (0.005 to 0.02)", ratio.between(0.005, 0.02)),
    ]:
        yield f"At every threshold, {policy} beats {other} {where}", _ahead(runs[chosen], policy, other, keys)


def _views(runs: pd.DataFrame, violating_pct: float) -> Iterator[tuple[str, Test]]:
    views, keys = runs["legitimate_views"], ["legitimate_views"]
    last = runs[(views == views.max()) & (views > 1)]
    yield f"At the most views, {COLBACID} is still ahead of {STATIC}", _ahead(last, COLBACID, STATIC, keys)

    wrong = interval(last[last["policy"] == STATIC], keys, "misclassified_pct")
    ours = f"{_text(wrong.iloc[0], '.2f')}% misclassified; {violating_pct:.2f}% violate" if len(wrong) else _ABSENT
    statement = f"At the most views, {STATIC} does no better than keeping everything (within 5%)"
    yield statement, (ours, judge_above(wrong, 0.95 * violating_pct))

    for policy, chosen, judge, statement in [
        (STATIC, last, judge_below, "At the most views, {} stops reviewing violating comments (under {})"),
        (COLBACID, runs[views > 1], judge_above, "At any views, {} keeps reviewing violating comments (over {})"),
    ]:
        at_one_view = runs.loc[(views == 1) & (runs["policy"] == policy), "violating_reviewed"].mean()
        points = interval(chosen[chosen["policy"] == policy], keys, "violating_reviewed").sort_values("mean")
        ours = f"as few as {_text(points.iloc[0], ',.1f')}, from {at_one_view:,.0f}" if len(points) else _ABSENT
        yield statement.format(policy, "1% of those at P = 1"), (ours, judge(points, 0.01 * at_one_view))


def _alike(runs: pd.DataFrame) -> Test:
    policies = [STATIC, COLBACID, OFFLINE]
    if not set(policies) <= set(runs["policy"]):
        return _ABSENT, NOT_TESTED
    gaps = [paired_gap(runs, ["period"], "misclassified", *pair, factor=1.1) for pair in permutations(policies, 2)]
    means = runs.groupby("policy")["misclassified"].mean()
    return ", ".join(f"{policy} {means[policy]:,.0f}" for policy in policies), judge_below(pd.concat(gaps))


def _ahead(
    runs: pd.DataFrame, policy: str, other: str, keys: list[str], measure: str = "misclassified_pct", factor: float = 1
) -> Test:
    """Whether `policy` is below `factor` × `other` at every point. The text gives the least favourable point."""
    gaps = paired_gap(runs, keys, measure, policy, other, factor)
    if gaps.empty:
        return _ABSENT, NOT_TESTED
    worst = gaps.sort_values("mean", kind="stable").iloc[-1]
    unit, style = _UNITS[measure]
    against = "" if factor == 1 else f" against {factor:.0%} of {other}"
    place = ", ".join(f"{key.replace('_', ' ')} {worst[key]:,.10g}" for key in keys)
    ours = f"{_text(worst, style)} {unit}{against} at {place}"
    if len(gaps) > 1:
        return f"shown at {(gaps['ci_high'] < 0).sum()} of {len(gaps)} settings; worst gap {ours}", judge_below(gaps)
    return f"gap {ours}", judge_below(gaps)


def _text(point: pd.Series, style: str) -> str:
    return with_interval(point["mean"], point["ci_low"], point["ci_high"], style)
