"""A user's policy gets its row, id, text, chosen columns and context, and never a label."""

import json
import pickle
from copy import deepcopy

import numpy as np
import pandas as pd
import pytest

import moderation
from moderation.formats.features import read_features
from tests.support.clock import timed_table
from tests.support.streams import calibrated_table

ROWS = 60
TABLE = calibrated_table(0, ROWS, shift=0.5).assign(
    id=[f"c{row}" for row in range(ROWS)], text=[f"words {row}" for row in range(ROWS)], karma=np.arange(ROWS) * 10
)
TABLE["label"] = (np.arange(ROWS) % 3 == 0) | (TABLE["score_a"] > 0.2)


class Keeping:
    def arrive(self, comment):
        return False, False

    def next_review(self):
        return None

    def learn(self, comment, violating): ...


def seen_in(table, look=lambda comment: comment, **options):
    seen = []

    class Looking(Keeping):
        def arrive(self, comment):
            seen.append(look(comment))
            return False, False

    options = {"runs": 1, "regardless": True} | ({} if "reviewers" in options else {"review_ratios": 0.1}) | options
    moderation.replay(table, policies=Looking, **options)
    return seen


def assert_all_of_their_rows(comments, table):
    for comment in comments:
        row = table.iloc[comment.row]
        assert (comment.values[0], comment.id, comment.text) == (row["score_a"], row["id"], row["text"])
        assert comment.columns == {"karma": row["karma"]}


def test_the_details_stay_with_their_row_when_resampled():
    comments = seen_in(TABLE, column="karma", resample=True, runs=3)
    assert len(comments) == 6 * ROWS and sum(one.job != one.row for one in comments) > ROWS
    assert_all_of_their_rows([*comments, comments[7]._replace(views=2.0), deepcopy(comments[9])], TABLE)
    assert b"words 59" not in pickle.dumps(comments[0])


def test_the_details_stay_with_their_row_when_rows_are_skipped_and_ordered_by_time():
    table = TABLE.assign(
        time=timed_table(np.arange(ROWS)[::-1] * 60)["time"], score_a=TABLE["score_a"].mask(TABLE.index == 5)
    )
    comments = seen_in(table, column="karma", skip_incomplete=True, time="time", handle_seconds=1, reviewers=1)
    assert [one.row for one in comments] == [row for row in range(ROWS)[::-1] if row != 5]
    assert_all_of_their_rows(comments, table)


def test_the_pipelines_features_keep_the_details(cli, here):
    TABLE.assign(score_a=TABLE["score_a"].mask(TABLE.index == 0)).to_csv("t.csv", index=False)
    study = {"online": "t.csv", "offline": "t.csv", "column": ["karma"], "skip_incomplete": True, "regardless": True}
    (here / "params.yaml").write_text(json.dumps({"studies": {"s": study}}))
    assert cli("stage", "features", "s", "binned").status == 0
    scores = read_features(here / "binned/online.parquet").scores
    first = scores.file_rows[0], scores.texts_for_policies[0].as_py(), scores.columns_for_policies["karma"][0].as_py()
    assert first == (1, "words 1", 10)


def test_without_them_in_the_table_and_live_they_are_empty():
    def details(comment):
        return comment.row, comment.id, comment.text, comment.columns

    assert seen_in(TABLE[["label", "score_a"]], details)[3] == (3, None, None, {})

    class Live(Keeping):
        def arrive(self, comment):
            return details(comment) == (0, None, None, {}), False

    assert moderation.Moderator.create(Live).submit("x", {"a": 0.5}).remove


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["3", "", "1,200"], [3, None, 1200]),
        (["0.5", "NA", "-2"], [0.5, None, -2.0]),
        (["TRUE", "false", ""], [True, False, None]),
        (["de ", "NA", ""], ["de", "NA", None]),
        (["01234", "7", "2"], ["01234", "7", "2"]),
        (["1234567890123456789", "7", "2"], ["1234567890123456789", "7", "2"]),
        (["2025-03-01", "7", "2"], ["2025-03-01", "7", "2"]),
    ],
)
def test_a_cell_arrives_as_what_it_is(here, cells, expected, capsys):
    pd.DataFrame({"label": [0, 1, 0], "score_a": [0.1, 0.9, 0.2], "My Extra": cells}).to_csv("t.csv", index=False)
    found = seen_in("t.csv", lambda comment: comment.columns["My Extra"], column="My Extra")
    assert found == expected and list(map(type, found)) == list(map(type, expected))
    assert ("not all its cells are numbers" in capsys.readouterr().err) == ("2025-03-01" in cells)


def test_a_column_that_is_let_through_is_not_taken_for_a_score():
    table = pd.DataFrame({"label": TABLE["label"], "toxicity": TABLE["score_a"], "trust_score": TABLE["score_a"] / 2})
    assert set(seen_in(table, lambda comment: len(comment.values), column="trust_score")) == {1}


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("label", {}),
        (" LABEL", {}),
        ("label", {"label": "bad"}),
        ("bad", {"label": "bad"}),
        ("jury", {"votes": "jury"}),
        ("review", {"label": "review.bad"}),
        ("review.bad", {"label": "review"}),
        *((name, {}) for name in ("votes", "target", "y_true", "toxicity", "rater_2", "Human Verdict")),
    ],
)
def test_no_label_and_no_vote_is_let_through(name, options):
    label = TABLE["label"].astype(int)
    table = TABLE.assign(bad=label, jury=label.astype(str) + ",0,1", review=[{"bad": one} for one in label])
    table = table.assign(**{name: label}) if name.strip().lower().partition(".")[0] not in table else table
    with pytest.raises(moderation.ModerationError, match="no policy may see them"):
        seen_in(table, column=name, **options)


@pytest.mark.parametrize("role", ["id", "text"])
@pytest.mark.parametrize("name", ["label", "votes"])
def test_the_label_does_not_pass_as_an_id_or_a_text(role, name, capsys):
    assert set(seen_in(TABLE.assign(votes="0,1"), lambda comment: getattr(comment, role), **{role: name})) == {None}
    assert "holds labels or votes" in capsys.readouterr().err


@pytest.mark.parametrize(
    "copy", [lambda label: label.map({True: "gone", False: "up"}), lambda label: label + TABLE["score_a"]]
)
def test_a_column_that_gives_every_label_is_warned_of(copy, capsys):
    seen_in(TABLE.assign(state=copy(TABLE["label"])), column=["state", "karma"])
    assert [line.split(":")[1] for line in capsys.readouterr().err.splitlines() if "every label" in line] == [
        " a data frame, column state"
    ]


def test_a_missing_column_is_named_with_its_remedy():
    with pytest.raises(moderation.ModerationError, match=r"no column karam. .* Correct column="):
        seen_in(TABLE, column="karam")
    with pytest.raises(moderation.ModerationError, match=r"comment.columns\['karma'\].*--column"):
        seen_in(TABLE, lambda comment: comment.columns["karma"])


def test_check_policy_makes_the_details_up():
    class Reading(Keeping):
        def __init__(self, context):
            self.budget = context.review_ratio * context.offline_labels.mean()

        def arrive(self, comment):
            return len(comment.text + comment.id) + comment.columns["karma"] > 20, False

    moderation.check_policy(Reading)


def test_the_context_has_the_mean_ratio_and_an_offline_table_that_cannot_be_changed():
    contexts = []

    class Noting(Keeping):
        def __init__(self, context):
            contexts.append(context)

    offline, capacity = calibrated_table(1, 200), pd.DataFrame({"period": [1, 31], "review_ratio": [0.1, 0.3]})
    moderation.replay(TABLE, offline, policies=Noting, capacity=capacity, runs=1, regardless=True)
    context = contexts[-1]
    assert context.review_ratio == pytest.approx(0.2)
    assert context.offline_scores.tolist() == offline[["score_a"]].to_numpy().tolist()
    assert context.offline_labels.tolist() == (offline["label"] == 1).tolist()
    with pytest.raises(ValueError, match="read-only"):
        context.offline_scores[0] = 1
    moderation.replay(TABLE, policies=Noting, review_ratios=[0.01, 0.05], runs=1, regardless=True)
    assert [one.review_ratio for one in contexts[-3::2]] == [0.01, 0.05] and contexts[-1].offline_scores is None
