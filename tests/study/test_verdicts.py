"""Intervals against theory, and verdicts on made-up runs whose answer is known."""

import numpy as np
import pandas as pd
import pytest

from moderation.formats.origin import Origin
from moderation.formats.runs import Study
from moderation.presenting.statistics import interval, paired_gap
from moderation.presenting.verdicts import judge_number
from moderation.study.registry import presentation_of

STUDY = Study(Origin("a"), Origin("b"), 100, 100, violating_pct=8.0, dimension=30, runs=3, seed=0, policy={})
AS_THE_PAPER_SAYS = {"static-threshold": 8, "bacid-offline": 6, "colbacid": 5, "colbacid-loss-weighted": 4}


def test_the_interval_is_students():
    row = interval(pd.DataFrame({"key": 0, "x": [1, 2, 3]}), ["key"], "x").iloc[0]
    assert (row["ci_low"], row["ci_high"]) == pytest.approx((2 - 4.303 / 3**0.5, 2 + 4.303 / 3**0.5), abs=1e-3)


def test_intervals_cover_the_mean_95_times_in_100():
    draws = pd.DataFrame({"key": np.arange(20_000) // 5, "x": np.random.default_rng(0).standard_normal(20_000)})
    intervals = interval(draws, ["key"], "x")
    assert ((intervals["ci_low"] < 0) & (intervals["ci_high"] > 0)).mean() == pytest.approx(0.95, abs=0.012)


def test_pairing_removes_the_noise_that_policies_share():
    runs = pd.DataFrame({"policy": list("aaabbb"), "key": 0, "run": [0, 1, 2, 2, 1, 0], "x": [1, 50, 9, 10, 51, 2]})
    assert paired_gap(runs, ["key"], "x", "a", "b")[["ci_low", "ci_high"]].to_numpy().tolist() == [[-1, -1]]


@pytest.mark.parametrize(
    ("ours", "verdict"),
    [
        ((5.04, 5.02, 5.06), "matches"),
        ((5.06, 5.04, 5.08), "close"),
        ((5.2, 5.19, 5.21), "close"),
        ((4.6, 4.5, 4.7), "differs"),
        ((9, 7, 11), "differs"),
        ((4.7, 4.6, 4.8), "unclear"),
        ((5.0, 4.7, 5.3), "unclear"),
        ((5.4, 4.4, 6.4), "unclear"),
        ((5.0, np.nan, np.nan), "unclear"),
    ],
)
def test_a_number_is_judged_by_its_mean_unless_the_interval_is_too_wide(ours, verdict):
    assert judge_number(5.0, *ours) == verdict


def test_fewer_runs_do_not_match_more_often():
    """The truth is 0.1 from the printed value, so every match is a false one."""

    def matches(runs):
        draws = 5.1 + 0.05 * np.random.default_rng(0).standard_normal(500 * runs)
        rows = interval(pd.DataFrame({"key": np.arange(500 * runs) // runs, "x": draws}), ["key"], "x")
        return np.mean([judge_number(5.0, *row) == "matches" for row in rows[["mean", "ci_low", "ci_high"]].values])

    assert max(map(matches, [1, 2, 3, 10, 50])) < 0.02


def verdicts(level, noise=0.0):
    """The verdicts when each policy misclassifies level[policy], apart from the cases set below."""
    random = np.random.default_rng(0)

    def table(**grid):
        rows = pd.MultiIndex.from_product([list(level), range(3), *grid.values()], names=["policy", "run", *grid])
        rows = rows.to_frame(index=False)
        return rows.assign(misclassified_pct=rows["policy"].map(level) + noise * random.standard_normal(len(rows)))

    ratios, views, time = table(review_ratio=[0.005, 0.03]), table(legitimate_views=[1, 100]), table(period=[50, 100])
    ratios.loc[ratios["review_ratio"] < 0.01, "misclassified_pct"] *= -1
    views["violating_reviewed"] = np.where((views["legitimate_views"] > 1) & (views["misclassified_pct"] > 7), 0, 500)
    early = time["period"] == 50
    time = time.assign(review_ratio=np.where(early, 0.1, 0.02), misclassified=time["misclassified_pct"].mask(early, 3))
    thresholds = table(threshold_percentile=[20, 40], review_ratio=[0.01, 0.03])
    runs = {"nonstationary": time, "review-ratio": ratios, "thresholds": thresholds, "views": views}
    return [test[1] for name, table in runs.items() for _, test in presentation_of(name).claims(table, STUDY)]


def test_every_claim_holds_when_the_runs_are_as_the_paper_says():
    assert verdicts(AS_THE_PAPER_SAYS) == ["holds"] * 15


def test_every_claim_about_a_ranking_fails_when_the_order_is_reversed():
    reversed_order = {"static-threshold": 4, "bacid-offline": 6, "colbacid": 8, "colbacid-loss-weighted": 9}
    assert verdicts(reversed_order) == ["holds"] + ["fails"] * 14


def test_a_lead_of_under_ten_percent_fails_only_that_claim():
    narrow = {"static-threshold": 8, "bacid-offline": 7.8, "colbacid": 7.5, "colbacid-loss-weighted": 4}
    assert verdicts(narrow)[4:8] == ["holds", "fails", "holds", "holds"]


def test_noise_makes_a_claim_unclear_and_a_missing_policy_leaves_it_untested():
    assert verdicts(AS_THE_PAPER_SAYS, noise=50)[4:8] == ["unclear"] * 4
    assert set(verdicts({"bacid-offline": 6})) == {"not tested"}
