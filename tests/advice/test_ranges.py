"""The range of a plan, the wider intervals of a replay, and estimates from the command line."""

import json
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit
from sklearn.metrics import roc_auc_score

import moderation
from moderation.advice.inputs import ReplayConfig
from moderation.params import Params
from moderation.simulation.repetition import Repetition
from tests.support.few_labels import covers, drawn_with, hidden, sampled
from tests.support.streams import calibrated_table
from tests.support.tables import save

STAFF = {"comments_per_day": 1000, "reviews_per_reviewer": 3}
EVERYTHING = "fixed-band(band=[0, 1])"
TABLE = calibrated_table(0, 5000)


def test_resampling_adds_the_binomial_interval_and_changes_no_other_key():
    options = {"policies": ["ai-only", "fixed-band", "hindsight"], "review_ratios": [0, 0.05], "runs": 200}
    usual, wide = (moderation.replay(TABLE, resample=one, **options) for one in (False, True))
    pd.testing.assert_frame_equal(wide[usual.columns], usual)
    alone, _, unstaffed, staffed, *_ = wide.to_dict("records")
    radius = 1.96 * math.sqrt(alone["misclassified_pct"] * (100 - alone["misclassified_pct"]) / 5000)
    assert alone["wide_ci_high"] - alone["misclassified_pct"] == pytest.approx(radius, rel=0.12)
    assert alone["loss_wide_ci_low"] == pytest.approx(50 * alone["wide_ci_low"])
    assert (unstaffed["gap_wide_ci_low"], unstaffed["gap_wide_ci_high"]) == (0, 0)
    assert staffed["gap_wide_ci_low"] < staffed["gap_ci_low"] < staffed["gap_ci_high"] < staffed["gap_wide_ci_high"] < 0
    assert (wide["wide_ci_high"] - wide["wide_ci_low"]).between(radius, 3 * radius).all()


def test_resampled_comments_keep_their_own_labels_and_their_order():
    setup, policies = ReplayConfig(Params(), Repetition(20, 0)).setup(TABLE, None), ["hindsight", "calibrated"]
    runs = setup.at_ratios(policies, [0.05], ""), setup.resampled(policies, [0.05])
    usual, resampled = (one.groupby("policy")["misclassified_pct"].mean().tolist() for one in runs)
    assert resampled == pytest.approx(usual, rel=0.06)
    rows = replace(setup.scenario(0.05), resampled=True).in_run(0, 1)[0].drawn_from[1]
    assert (np.diff(rows) >= 0).all() and len(set(rows)) == pytest.approx(5000 * (1 - 1 / math.e), rel=0.03)


def test_the_weights_correct_the_auc(cli, here):
    """The sample favours the comments on which the model is right, by something that is not in the table."""
    table = calibrated_table(2, 20_000)
    labels = drawn_with(np.where((table["score_a"] > 0.2) == table["label"], 0.2, 0.04), table)
    options = "--labels", save("l.csv", labels), "--estimate", "--policy", "ai-only", "--review-ratio", 0, "--runs", 2
    [row] = json.loads(cli("compare", save("s.csv", hidden(table)), *options, "--json").out)
    assert row["auc"] == pytest.approx(roc_auc_score(table["label"], table["score_a"]), abs=0.025)


def test_the_range_of_a_plan_is_what_theory_gives():
    """Reviewing a share r of all comments leaves (1 - r) of the mistakes. Their number is binomial."""
    wrong = 100 * ((TABLE["score_a"] > 0.5) != TABLE["label"]).mean()
    row = moderation.plan(TABLE, target_pct=wrong / 2, policies=EVERYTHING, runs=200, **STAFF).iloc[0]
    spread = 1.96 * math.sqrt(wrong / 2 * (100 - wrong / 2) / 5000) / wrong
    assert row["review_ratio_ci_high"] - row["review_ratio_ci_low"] == pytest.approx(2 * spread, rel=0.25)
    assert row["review_ratio_ci_low"] < row["review_ratio"] < row["review_ratio_ci_high"]
    assert row["reviewers_fractional"] == pytest.approx(row["review_ratio"] * 1000 / 3)
    for end in ("", "_ci_low", "_ci_high"):
        assert row[f"reviewers{end}"] == math.ceil(row[f"review_ratio{end}"] * 1000 / 3)


def test_the_ranges_of_several_samples_cover_what_the_whole_stream_needs():
    whole, options = calibrated_table(1, 60_000), {"target_pct": 10, "policies": "fixed-band", "runs": 20} | STAFF
    needed = moderation.plan(whole, **options)["reviewers"].item()
    parts = pd.concat([moderation.plan(whole[start::6], **options) for start in range(6)])
    assert parts["reviewers"].nunique() > 3
    assert ((parts["reviewers_ci_low"] <= needed) & (needed <= parts["reviewers_ci_high"])).sum() >= 5


def test_a_target_at_the_edge_of_what_a_policy_can_do_has_an_open_range(cli, here):
    wrong = 100 * ((TABLE["score_a"] > 0.5) != TABLE["label"]).mean()
    for target, ratio, low, high in [(1, 0, 0, np.nan), (-1, np.nan, 0, np.nan), (30, 0, 0, 0), (-30, *[np.nan] * 3)]:
        row = moderation.plan(TABLE, target_pct=wrong + target / 10, policies="ai-only", runs=10).iloc[0]
        np.testing.assert_equal(row.filter(like="review_ratio").tolist(), [ratio, low, high])
    out = cli("plan", save("t.csv", TABLE), "--target-pct", wrong + 0.1, "--policy", "ai-only", "--runs", 10).out
    assert "0 to never" in out and '"Never" means' in out


def test_missing_labels_widen_the_range():
    options = {"target_pct": 9, "policies": "calibrated", "runs": 10} | STAFF
    known = moderation.plan(TABLE, **options).iloc[0]
    guessed = moderation.plan(hidden(TABLE), labels=sampled(TABLE, 300), estimate=True, **options).iloc[0]
    assert covers(guessed, "reviewers", known["reviewers"]) and guessed["labels"] == 300
    widths = [one["reviewers_ci_high"] - one["reviewers_ci_low"] for one in (known, guessed)]
    assert widths[1] > 2 * widths[0]


def test_models_are_compared_on_the_same_drawn_labels(cli, here):
    """The labels are drawn from both models' scores, or the one that they were drawn from would look too good."""
    noisy = expit(logit(TABLE["score_a"]) + np.random.default_rng(1).normal(0, 2, len(TABLE)))
    tables = [TABLE.assign(score_a=noisy), TABLE, TABLE.assign(score_a=noisy)]
    files = [save(f"{number}.csv", hidden(table)) for number, table in enumerate(tables)]
    options = "--labels", save("l.csv", sampled(tables[0], 600)), "--estimate", "--review-ratio", 0, "--runs", 6
    finished = cli("compare", *files, *options, "--policy", "ai-only", "--json", "--out", "out")
    first, better, same = json.loads(finished.out)
    assert [same[key] for key in ("gap", "gap_ci_high", "auc_gain", "labels")] == [0, 0, 0, 600]
    wrong = [100 * ((one["score_a"] > 0.5) != one["label"]).mean() for one in tables]
    areas = [roc_auc_score(one["label"], one["score_a"]) for one in tables]
    assert covers(first, "misclassified_pct", wrong[0]) and covers(better, "gap", wrong[1] - wrong[0])
    assert covers(first, "auc", areas[0]) and covers(better, "auc_gain", areas[1] - areas[0])
    assert better["gap_ci_high"] < 0 < better["auc_gain_ci_low"] and first["auc_ci_high"] - first["auc_ci_low"] < 0.15
    assert better["brier"] == pytest.approx(((TABLE["score_a"] - TABLE["label"]) ** 2).mean(), rel=0.2)
    assert "Estimated from 600 labels" in (here / "out/summary.md").read_text()
    assert "needed for colbacid" in cli("compare", *files, *options, "--policy", "colbacid").err
    assert (
        "another number of rows"
        in cli("compare", files[0], save("x.csv", hidden(TABLE.loc[[*range(5000), 0]])), *options).err
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--policy hindsight", "cannot be estimated"),
        ("--decisions d.csv", "writes no --decisions"),
        ("--group id", "does not report by group"),
        ("--votes votes", "error rates"),
        ("--resample --runs 1", "takes --runs of 2 or more"),
    ],
)
def test_what_needs_every_label_is_refused(cli, here, options, message):
    files = save("s.csv", hidden(TABLE)), "--labels", save("l.csv", sampled(TABLE, 100))
    finished = cli("replay", *files, "--estimate", *options.split())
    assert finished.status == 1 and message in finished.err


def test_an_estimate_does_not_depend_on_the_threads(cli, here):
    files = save("s.csv", hidden(TABLE)), "--labels", save("l.csv", sampled(TABLE, 100))
    options = "--estimate", "--resample", "--policy", "calibrated", "--review-ratio", 0.05, "--runs", 5
    one, four = (cli("replay", *files, *options, "--workers", threads).out for threads in (1, 4))
    assert one == four and "Estimated from 100 labels" in one and "the choice of comments" in one
