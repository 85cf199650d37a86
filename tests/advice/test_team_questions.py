"""`replay` and `plan` as a team uses them, from the command line and from Python."""

import json

import numpy as np
import pandas as pd
import pytest

import moderation
from tests.support.streams import calibrated_table


@pytest.fixture
def ask(cli, here):
    def run(*arguments):
        finished = cli(*arguments, "--json")
        assert finished.status == 0, finished.err
        return json.loads(finished.out)

    (here / "five.csv").write_text("id,label,score_a\n=1+1,1,.4\n007,0,.6\nc,1,.1\nd,0,.65\ne,0,.9\n")
    (here / "shifts.csv").write_text("Period;Review ratio\n1;0\n3;1\n5;0\n")
    calibrated_table(0, 20_000).to_parquet(here / "many.parquet")
    return run


def test_measures_and_decisions_of_a_run_worked_by_hand(ask):
    [row] = ask("replay", "five.csv", "--policy", "fixed-band", "--capacity", "shifts.csv", "--decisions", "d.csv")
    expected = {"review_ratio": 0.4, "misclassified_pct": 60, "wrongly_kept": 1, "wrongly_removed": 2}
    expected |= {"reviews_used": 2, "backlog": 1, "wait_median": 2, "wait_p95": 2}
    assert {key: row[key] for key in expected} == expected
    decisions = pd.read_csv("d.csv", dtype=str, keep_default_na=False)
    assert decisions["id"].tolist() == ["'=1+1", "007", "c", "d", "e"]
    flags = decisions[["removed", "queued", "reviewed", "overturned", "misclassified", "wait"]]
    assert flags.sum(axis=1).tolist() == ["011102", "111102", "00001", "11001", "10001"]

    ask("replay", "five.csv", "--policy", "ai-only", "--review-ratio", 1, "--decisions", "d.parquet")
    assert pd.read_parquet("d.parquet")["id"][0] == "=1+1"


def test_gaps_are_paired_and_hindsight_is_marked(ask, cli):
    arguments = "replay", "many.parquet", "--review-ratio", 0.05, "--policy", "hindsight", "--policy", "calibrated"
    reference, ours = ask(*arguments)
    assert (reference["feasible"], ours["feasible"], ours["baseline"]) == (False, True, "hindsight")
    assert ours["gap"] == pytest.approx(ours["misclassified_pct"] - reference["misclassified_pct"])
    assert ours["gap_ci_low"] < ours["gap"] < ours["gap_ci_high"]
    assert (reference["gap_ci_high"], reference["backlog"], reference["wait_p95"]) == (0, 0, 0)
    assert ask(*arguments, "--baseline", "calibrated")[0]["gap"] == pytest.approx(-ours["gap"])
    assert "not a feasible policy" in cli(*arguments).out


def test_without_an_offline_table_it_says_which_policies_need_one(ask, cli, here):
    status, out, err = cli("replay", "five.csv", "--runs", 2)
    assert status == 0 and "calibrated" in out and "Offline: none" in out
    assert "need --offline" in err and "bacid-offline" in err
    assert "needed for colbacid" in cli("replay", "five.csv", "--policy", "colbacid").err
    (here / "p.yaml").write_text("policy: {threshold: 0.5}")
    assert (
        ask("replay", "five.csv", "--policy", "colbacid", "--params", "p.yaml", "--review-ratio", 0)[0][
            "wrongly_removed"
        ]
        == 3
    )


@pytest.mark.parametrize(
    ("schedule", "message"),
    [
        ("period,review_ratio\n2,0.1\n", "row 1 (line 2), column period"),
        ("period,review_ratio\n1,0.1\n1,0.2\n", "row 2 (line 3), column period"),
        ("period,reviewers\n1,201\n", "from 0 to 200"),
        ("review_ratio\n0.1\n", "a row for each of the 5 comments"),
        ("period,staff\n1,2\n", "review_ratio and reviewers"),
    ],
)
def test_a_bad_schedule_is_refused(ask, cli, here, schedule, message):
    (here / "bad.csv").write_text(schedule)
    assert message in cli("replay", "five.csv", "--capacity", "bad.csv").err


def test_the_planned_ratio_meets_the_target_on_fresh_seeds_and_four_fifths_of_it_does_not(ask, here):
    policies = "--policy", "calibrated", "--policy", "ai-only"
    staff = "--comments-per-day", 1_000_000, "--reviews-per-reviewer", 700
    ours, alone = ask("plan", "many.parquet", "--target-pct", 9, *policies, *staff, "--runs", 20, "--out", "o")
    assert (alone["review_ratio"], alone["reviewers"]) == (None, None)
    assert ours["reviewers"] == np.ceil(ours["review_ratio"] * 1e6 / 700)
    assert (here / "o/plan.png").exists()
    ratios = [ours["review_ratio"], 0.8 * ours["review_ratio"]]
    for seed in (1, 2, 3):
        fewer, enough = moderation.replay(
            "many.parquet", policies="calibrated", review_ratios=ratios, runs=20, seed=seed
        )["misclassified_pct"]
        assert enough <= 9 < fewer
    assert moderation.plan("five.csv", target_pct=100, policies="ai-only")["review_ratio"].tolist() == [0]


@pytest.mark.parametrize(
    ("options", "message"),
    [(["--target-pct", "nan"], "from 0 to 100"), (["--target-pct", 5, "--comments-per-day", 9], "both above 0")],
)
def test_a_plan_refuses_what_it_cannot_answer(ask, cli, options, message):
    assert message in cli("plan", "five.csv", *options).err


def test_the_library_gives_what_the_command_prints_and_keeps_the_datas_name(ask):
    table = moderation.read_table("five.csv")
    assert table["id"].tolist()[:2] == ["=1+1", "007"]
    ours = moderation.replay(table, policies=["calibrated"], review_ratios=np.array([0.5]), runs=5)
    theirs = pd.DataFrame(ask("replay", "five.csv", "--policy", "calibrated", "--review-ratio", 0.5, "--runs", 5))
    pd.testing.assert_frame_equal(ours, theirs.fillna(np.nan), check_dtype=False)
    with pytest.raises(moderation.ModerationError, match="a data frame, row 2, column score_a"):
        moderation.replay(pd.DataFrame({"label": [1, "no"], "score_a": [0.5, None]}))


def test_every_policy_copes_with_a_tiny_table_and_the_defaults_with_a_very_wide_one(ask):
    assert len(ask("replay", "five.csv", "--offline", "five.csv", "--policy", "all", "--review-ratio", 0.5)) == 11
    wide = pd.DataFrame({"label": [1, 0], **{f"score_{head}": [0.9, 0.1] for head in range(201)}})
    assert "calibrated" not in set(moderation.replay(wide, wide, runs=2)["policy"])
    with pytest.raises(moderation.ModerationError, match="at most 200 heads"):
        moderation.replay(wide, policies="calibrated")
