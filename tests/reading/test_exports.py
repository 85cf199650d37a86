"""The files in tests/fixtures/exports have several verdicts, lists and logs as teams' tools write them.

Their values are made up, and their right results were worked out with pandas alone.
"""

import json
import shlex

import pytest

from tests.support import ROOT
from tests.support.tables import replayed

EXPORTS = ROOT / "tests/fixtures/exports"
VERDICT = "'annotations.0.result[from_name=verdict].value.choices'"
ARGILLA = "--score label.suggestion.score --predicted label.suggestion --label label.responses --violating toxic"
CORAL = "--label status --violating REJECTED"
CASES = [  # The file, the options that are tried first, those that the first message adds, and the right result.
    ("mturk_row_per_rater.csv", "--label Answer.offensive --id HITId", "--combine majority", (50, 15, 10)),
    ("mturk_row_per_rater.csv", "", "--label answer.offensive --combine majority", (50, 15, 10)),
    ("label_studio_three_raters.json", "", "--violating Toxic --combine majority", (120, 32, 11.67)),
    ("label_studio_three_raters.json", "--violating Toxic", "--combine majority", (120, 32, 11.67)),
    ("label_studio_two_questions.json", "--violating Toxic", "", (120, 27, 14.17)),
    ("argilla_flat.jsonl", ARGILLA, "--combine majority", (120, 37, 13.33)),
    (
        "prodigy_two_labels.jsonl",
        "--violating TOXIC",
        "--label label --label answer --skip-incomplete",
        (107, 26, 10.28),
    ),
    ("perspective_versioned.csv", "", "", (120, 40, 10.83)),
    ("doccano_hash.csv", "--violating insult --violating threat", "", (120, 38, 5.83)),
    ("doccano_unannotated.jsonl", "", "--violating toxic --skip-incomplete", (90, 31, 5.56)),
    ("doccano_unannotated.jsonl", "--violating toxic --unlabelled []", "--skip-incomplete", (90, 31, 5.56)),
    (
        "wp_comments.csv",
        "--label comment_approved --violating spam --violating trash --skip-incomplete",
        "--unlabelled 0",
        (104, 32, 11.54),
    ),
    ("coral_comments.jsonl", "", f"--score revisions.-1.metadata.perspective.score {CORAL}", (120, 38, 10)),
    ("coop_scores.csv", "--labels coop_decisions.csv --label Decisions --violating Delete", "", (120, 37, 8.33)),
    (
        "reddit_scores.csv",
        "--labels reddit_modlog.json",
        "--label data.action --violating removecomment --combine last",
        (100, 38, 10),
    ),
    ("qwen3guard.csv", "--score prediction", "", (120, 38, 15)),
    ("mistral.jsonl", "", "", (120, 39, 25)),
]
OF_ONE_ITEM = [
    (
        "label_studio_two_questions.json --label annotations.0.result.0.value.choices --violating Toxic",
        f"--label {VERDICT}",
        (120, 27, 14.17),
    ),
    (
        "label_studio_three_raters.json --label annotations.0.result.0.value.choices --violating Toxic",
        "--label 'annotations.*.result.0.value.choices' --combine majority",
        (120, 32, 11.67),
    ),
    (
        f"coral_comments.jsonl --score revisions.0.metadata.perspective.score {CORAL}",
        "--score revisions.-1.metadata.perspective.score",
        (120, 38, 10),
    ),
]


@pytest.fixture(autouse=True)
def among_the_exports(monkeypatch):
    monkeypatch.chdir(EXPORTS)


def inspected(cli, words):
    return json.loads(cli("inspect", *words, "--json").out)


def result_of(cli, words):
    found, (result, message) = inspected(cli, words), replayed(cli, *words)
    assert result, message
    return found["labelled"], found["violating"], round(result["misclassified_pct"], 2)


@pytest.mark.parametrize(("name", "tried", "added", "right"), CASES)
def test_an_export_is_right_at_most_one_command_after_the_first_message(cli, name, tried, added, right):
    first = [name, *shlex.split(tried)]
    result, message = replayed(cli, *first)
    assert not added or result is None or "Warning" in message
    assert [word for word in added.split() if word not in message] == []
    assert result_of(cli, first + shlex.split(added)) == right
    if (found := inspected(cli, first))["ready"] and name != "wp_comments.csv":
        assert result_of(cli, shlex.split(found["next"])[2:]) == right


@pytest.mark.parametrize(("tried", "remedy", "right"), OF_ONE_ITEM)
def test_a_path_to_one_item_of_several_is_a_doubt_whose_remedy_works(cli, tried, remedy, right):
    assert f"likely you mean {remedy}." in replayed(cli, *shlex.split(tried))[1]
    found = inspected(cli, shlex.split(tried))
    assert "has several items" in found["doubts"][0] and result_of(cli, shlex.split(found["next"])[2:]) == right


def test_the_values_that_count_as_fine_are_a_doubt(cli):
    words = shlex.split("wp_comments.csv --label comment_approved --violating spam --violating trash")
    assert "these count as fine: 0, 1." in inspected(cli, words)["doubts"][0]


def test_mistral_is_not_called_openai_and_its_topics_are_a_doubt(cli):
    _, message = replayed(cli, "mistral.jsonl")
    assert "OpenAI" not in message and "do not show a risk in health, financial, law" in message
    without = shlex.split(message.partition("leave them out: ")[2].splitlines()[0].removesuffix("."))
    assert result_of(cli, ["mistral.jsonl", *without]) == (120, 39, 15)


def test_a_roster_with_dates_beside_its_times_is_not_stacked(cli):
    options = ["--time", "created_at", "--handle-seconds", 600, "--policy", "ai-only", "--runs", 1, "--json"]
    finished = cli("replay", "week_of_comments.csv", "--roster", "teams_shifts.xlsx", *options)
    assert "2 reviewers on average, and 48 paid hours a day" in finished.err
    assert json.loads(finished.out)[0]["reviewers"] == pytest.approx(2, abs=0.05)  # The stream ends within a shift.
    assert inspected(cli, ["teams_shifts.xlsx"])["understood"][1] == {
        "row": 9,
        "cells": "3/3/2026, 09:00, 3/3/2026, 17:00",
        "on duty": "1 reviewer, 2026-03-03 from 09:00 to 17:00",
    }


def test_xml_is_named(cli):
    result, message = replayed(cli, "wordpress_export.xml")
    assert result is None and "this is XML" in message and "whole" not in message


def test_inspect_shows_rows_as_understood_beside_their_cells(cli):
    words = shlex.split("mturk_row_per_rater.csv --label Answer.offensive --combine majority")
    rows = {row.pop("row"): row for row in inspected(cli, words)["understood"]}
    assert (rows[16]["label cells"], rows[16]["label"], rows[16]["score"]) == ("0; 0; 1", "fine", "0.0761")
    assert "| 0; 0; 1       | fine " in cli("inspect", *words).out
    first = inspected(cli, ["argilla_flat.jsonl", *ARGILLA.split(), "--combine", "any"])["understood"][0]
    assert list(first.values())[2:] == ["fine, 0.5992", "0.4008", "toxic; fine; fine", "violates"]
