"""The options of `replay` and `plan` for a floor, erring reviewers, a change of model, and groups."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest

from moderation import ModerationError, plan, replay
from moderation.presenting.statistics import wilson

TABLE = pd.DataFrame(
    {
        "id": list("abcdefgh"),
        "label": [1, 1, 1, 0, 0, 0, 0, 0],
        "score_a": [0.9, 0.8, 0.3, 0.7, 0.2, 0.1, 0.1, 0.05],
        "votes": ["1,1", "1,0", "1,1", "0,0", "0,1", "0,0", "0,0", "0,0"],
        "muslim": [True, False, True, True, True, False, False, False],
        "language": ["en", "EN", "no", "no", "NA", "", "en", "en"],
    }
)
QUICK = "--policy", "ai-only", "--review-ratio", 0, "--runs", 2


def one_row(table=TABLE, **options):
    return replay(table, policies="ai-only", review_ratios=0, runs=2, **options).iloc[0]


def groups_of(table=TABLE, **options):
    return {(one["column"], one["value"]): one for one in one_row(table, **options)["groups"]}


def test_precision_is_in_the_json_and_the_table_of_every_policy(cli, here):
    TABLE.to_csv("online.csv", index=False)
    for floor, met in [((), None), (("--min-precision", 0.6), 100), (("--min-precision", 0.7), 0)]:
        [row] = json.loads(cli("replay", "online.csv", *QUICK, *floor, "--json").out)
        assert (row["removals"], row["removal_precision"], row["precision_met_pct"]) == (3, pytest.approx(2 / 3), met)
        assert "0.667" in cli("replay", "online.csv", *QUICK, *floor).out
    out = cli("plan", "online.csv", "--policy", "ai-only", "--target-pct", 30, "--min-precision", 0.7).out
    assert "0.667" in out and "| 0% " in out and "The floor on precision is 0.7." in out
    assert plan(TABLE, policies="ai-only", target_pct=30, min_precision=0.6)["precision_met_pct"][0] == 100


def test_precision_is_counted_before_any_review():
    [row] = replay(TABLE, policies="fixed-band", review_ratios=1, runs=2).itertuples()
    assert (row.misclassified_pct, row.removals, row.removal_precision) == (0, 3, pytest.approx(2 / 3))


def test_a_policys_own_floor_is_measured_when_there_is_none_for_all():
    rows = replay(TABLE, policies=["ai-only", "calibrated(min_precision=0.9)"], review_ratios=0, runs=2)
    assert rows["precision_met_pct"].fillna(-1).tolist() == [-1, 100] and rows["removals"].tolist() == [3, 0]


def test_groups_by_hand_with_wilsons_intervals():
    groups = groups_of(group=["Muslim", "language"])
    assert {key: one["comments"] for key, one in groups.items()} == {
        ("(all)", "(all)"): 8,
        ("muslim", "false"): 4,
        ("muslim", "true"): 4,
        ("language", "(no value)"): 1,
        ("language", "NA"): 1,
        ("language", "en"): 4,
        ("language", "no"): 2,
    }
    muslim, ends = groups["muslim", "true"], binomtest(1, 2).proportion_ci(method="wilson")
    assert (muslim["violating"], muslim["wrongly_removed"], muslim["wrongly_kept"]) == (2, 1, 1)
    assert [muslim[f"wrongly_kept_pct_ci_{end}"] / 100 for end in ("low", "high")] == pytest.approx(list(ends))
    assert (groups["(all)", "(all)"]["wrongly_removed_pct"], groups["language", "NA"]["wrongly_kept_pct"]) == (20, None)


def test_the_groups_add_up_to_the_mistakes_and_the_luck_widens_their_intervals():
    row = replay(TABLE, policies="fixed-band", review_ratios=0.2, runs=5, group="muslim", miss_rate=0.3).iloc[0]
    everyone, *halves = row["groups"]
    assert sum(one["wrongly_kept"] for one in halves) == pytest.approx(row["wrongly_kept"])
    assert 0 < everyone["wrongly_removed"] == row["wrongly_removed"] < 1
    _, without_luck = wilson(np.array(row["wrongly_removed"] / 5), 5)
    assert everyone["wrongly_removed_pct_ci_high"] > 100 * without_luck + 0.1


@pytest.mark.parametrize(
    "column",
    [
        [1, 0, 1, 1, 1, 0, 0, 0],
        ["YES", "no", "yes", "Yes", "WAHR", "FALSCH", "n", "0"],
        [0.5, 0.1, 1, 0.8, 0.6, 0.49, 0, 0.2],
    ],
)
def test_yes_and_no_are_read_in_any_spelling_and_are_not_taken_for_scores(column):
    renamed = TABLE.assign(muslim=column).rename(columns={"score_a": "toxicity"})
    assert groups_of(renamed, group="muslim") == groups_of(group="muslim")


def test_one_category_in_several_spellings_is_one_group():
    table = TABLE.assign(city=["Köln", "KÖLN", "Ko\u0308ln", " Köln", "2", "2.0", "2", "20"])
    assert [(key[1], one["comments"]) for key, one in groups_of(table, group="city").items()][1:] == [
        ("2", 3),
        ("20", 1),
        ("Köln", 4),
    ]


def test_groups_may_stand_in_their_own_file_or_with_the_labels_and_follow_skipped_rows():
    bare, other = TABLE.drop(columns="muslim"), TABLE[["id", "muslim", "label", "votes"]][::-1]
    expected = groups_of(group="muslim")
    assert groups_of(bare, group="muslim", groups=other) == expected
    assert groups_of(TABLE[["id", "score_a"]], group="muslim", labels=other) == expected
    assert one_row(TABLE[["id", "score_a"]], votes="votes", labels=other)["miss_rate"] == pytest.approx(1 / 6)
    assert groups_of(bare, group="muslim", groups=other[1:])["muslim", "(no value)"]["comments"] == 1
    gap = pd.concat([TABLE[:1].assign(id="z", label=None, votes=""), TABLE])
    assert groups_of(gap, group="muslim", skip_incomplete=True) == expected
    assert one_row(gap, votes="votes", skip_incomplete=True)["false_alarm_rate"] == pytest.approx(0.1)


def test_the_text_has_a_row_for_each_group(cli, here):
    TABLE.to_csv("online.csv", index=False)
    finished = cli("replay", "online.csv", *QUICK, "--group", "muslim", "--group", "language")
    assert "| muslim " in finished.out and "language = en" in finished.out and "false" not in finished.out
    assert "50.0 [9.5, 90.5]" in finished.out and "muslim" not in finished.err


@pytest.mark.parametrize(
    "spell",
    [
        lambda votes: ";".join(votes),
        lambda votes: " ".join(votes),
        lambda votes: list(map(int, votes)),
        lambda votes: str([vote == "1" for vote in votes]),
        lambda votes: ", ".join(["NA", *("yes" if vote == "1" else "No" for vote in votes)]),
    ],
)
def test_votes_are_read_in_any_spelling(spell):
    row = one_row(TABLE.assign(votes=TABLE["votes"].str.split(",").map(spell)), votes="votes")
    assert (row["miss_rate"], row["false_alarm_rate"]) == pytest.approx((1 / 6, 0.1)) and "votes" in row["source"]


def test_votes_that_are_classes_go_by_the_violating_ones():
    words = {"0": "fine", "1": "hate speech"}
    table = TABLE.assign(votes=TABLE["votes"].replace(words, regex=True), label=TABLE["label"].astype(str).map(words))
    assert one_row(table, votes="votes", violating="hate speech")["miss_rate"] == pytest.approx(1 / 6)


def test_verdicts_come_from_the_votes_of_the_very_comment():
    table = TABLE.assign(votes=["1", "1", "0", "0", "0", "0", "0", "1"])
    row = replay(table, policies="fixed-band(band=[0, 1])", review_ratios=1, runs=3, votes="votes").iloc[0]
    assert (row["wrongly_kept"], row["wrongly_removed"], row["ci_low"]) == (1, 1, 25)


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"votes": ["1,1", "1,2", *["0"] * 6]}, {"votes": "votes"}, r"row 2, column votes: found '1,2'. List each"),
        ({"votes": ["1", "", *["0"] * 6]}, {"votes": "votes"}, "row 2, column votes: found an empty cell"),
        ({"votes": ["001"] * 8}, {"votes": "votes"}, "found '001'"),
        ({"votes": [0.4] * 8}, {"votes": "votes"}, "found '0.4'"),
        ({"votes": 1 - TABLE["label"]}, {"votes": "votes"}, "go against the labels"),
        ({}, {"votes": "raters"}, "no column raters"),
        ({}, {"votes": "votes", "miss_rate": 0.1}, "The votes settle"),
        ({}, {"group": "religion"}, "no column religion.* groups=FILE"),
        ({}, {"groups": TABLE}, "Name the columns"),
        ({}, {"change_at": 9}, "ends at row 8"),
        ({}, {"change_at": 0}, "change_at= must be from 1"),
        ({}, {"miss_rate": 40}, "For 5%, give 0.05"),
        ({}, {"min_precision": float("nan")}, "must be a number"),
    ],
)
def test_a_fault_is_named(changes, options, message):
    with pytest.raises(ModerationError, match=message):
        one_row(TABLE.assign(**changes), **options)


def test_too_many_groups_and_a_plan_by_group_are_refused():
    with pytest.raises(ModerationError, match="208 values"):
        one_row(pd.concat([TABLE] * 26).assign(id=range(208)), group="id")
    with pytest.raises(ModerationError, match="does not report by group"):
        plan(TABLE, target_pct=50, group="muslim")


def test_a_change_is_given_by_its_row_in_the_file():
    gap = pd.concat([TABLE[:2].assign(id=["y", "z"], label=None), TABLE])
    assert "announced at comment 4 of the stream" in one_row(gap, change_at=[6], skip_incomplete=True)["source"]
