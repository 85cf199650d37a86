"""Several verdicts on one comment give the same labels, in whichever shape they are kept."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import moderation
from moderation import ModerationError
from moderation.reading import ReplayLayout, read_scores
from moderation.runtime.console import collecting_notices
from tests.support.tables import json_lines, replayed, save, scored_comments

pytestmark = pytest.mark.usefixtures("here")
WORDS = ("fine", "toxic")
BY_HAND = {"majority": lambda own: 2 * sum(own) >= len(own), "any": any, "last": lambda own: own[-1]}


def read(source, **options):
    with collecting_notices() as notices:
        return read_scores(source, ReplayLayout(**options)), "\n".join(notices)


def labels(source, **options):
    return read(source, **options)[0].violating.astype(int).tolist()


def comments(verdicts):
    return pd.DataFrame(
        {"id": f"c{row}", "text": f"comment {row}", "score_a": 0.2 + 0.5 * np.mean(own) + row / 1000}
        for row, own in enumerate(verdicts)
    )


def log(verdicts):
    """A row for each verdict. The comments come in order, but the verdicts on one are not in order of time."""
    rows = [
        {"id": f"c{row}", "decided_at": f"2026-03-{20 - row:02}T10:{turn:02}:00Z", "label": WORDS[one]}
        for row, own in enumerate(verdicts)
        for turn, one in sorted(enumerate(own), key=lambda pair: pair[0] * 3 % 5)
    ]
    return pd.DataFrame(rows)


def rows(verdicts):
    return log(verdicts).merge(comments(verdicts))


def in_lists(verdicts, name, item):
    cells = [[item(row) for row in own.itertuples()] for _, own in log(verdicts).groupby("id", sort=False)]
    return save("t.jsonl", json_lines(comments(verdicts).assign(**{name: cells}).to_dict("records")))


def annotation(row):
    results = [("sure", "yes"), ("verdict", row.label)][:: 1 if row.Index % 2 else -1]
    return {"created_at": row.decided_at, "result": [{"from_name": a, "value": {"choices": [b]}} for a, b in results]}


def joined(verdicts, sign):
    return comments(verdicts).assign(label=[sign.join(WORDS[one] for one in own) for own in verdicts])


def second_file(verdicts, ids):
    return save("t.csv", comments(verdicts).drop(columns="text")), {"labels": save("log.csv", ids(log(verdicts)[::-1]))}


SHAPES = {
    "rows with ids": lambda all: (save("t.csv", rows(all)), {}),
    "rows in Parquet": lambda all: (save("t.parquet", rows(all)), {}),
    "rows with texts alone": lambda all: (rows(all).drop(columns="id"), {}),
    "rows with their own ids": lambda all: (rows(all).rename(columns={"id": "item_id"}).reset_index(names="id"), {}),
    "a log": lambda all: second_file(all, lambda one: one),
    "a log with ids of its own": lambda all: second_file(
        all, lambda one: one.assign(comment_id=one["id"], id=[f"c{row}" for row in range(len(one))])
    ),
    "a log of links": lambda all: second_file(all, lambda one: one.assign(link="/c?id=" + one.pop("id") + "&x=1")),
    "a log of prefixed ids": lambda all: second_file(all, lambda one: one.assign(on="t1_" + one.pop("id"))),
    "annotations": lambda all: (in_lists(all, "annotations", annotation), {}),
    "a list of objects": lambda all: (
        in_lists(all, "reviews", lambda row: {"when": row.decided_at, "said": row.label}),
        {"label": "reviews.*.said"},
    ),
    "a list of words": lambda all: (comments(all).assign(label=[[WORDS[one] for one in own] for own in all]), {}),
    "words joined by a sign": lambda all: (save("t.csv", joined(all, "|")), {}),
    "words joined by spaces": lambda all: (joined(all, " "), {}),
    "a column for each rater": lambda all: (
        comments(all).join(pd.DataFrame({f"rater{at}": WORDS[one] for at, one in enumerate(own)} for own in all)),
        {"label": [f"rater{place}" for place in range(max(map(len, all)))]},
    ),
}
FIXED = [[1, 0, 0], [1, 1], [0], [0, 1], [1, 1, 0]]


@pytest.mark.parametrize("shape", SHAPES)
@settings(max_examples=6, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.lists(st.integers(0, 1), min_size=1, max_size=5), max_size=8), st.sampled_from(list(BY_HAND)))
def test_each_shape_gives_the_labels_and_the_votes_of_the_rule(shape, more, rule):
    verdicts = FIXED + more
    source, options = SHAPES[shape](verdicts)
    votes = np.atleast_1d(options.get("label", "annotations" if shape == "annotations" else "label"))[0]
    scores, _ = read(source, violating="toxic", combine=rule, votes=votes, regardless=True, **options)
    assert scores.violating.tolist() == [bool(BY_HAND[rule](own)) for own in verdicts]
    assert scores.votes.tolist() == [[sum(own), len(own) - sum(own)] for own in verdicts]
    assert np.allclose(scores.heads["a"], comments(verdicts)["score_a"])


@pytest.mark.parametrize("shape", [name for name in SHAPES if name != "a column for each rater"])
def test_without_a_rule_it_stops_and_shows_one_comment_or_warns(shape):
    source, options = SHAPES[shape](FIXED)
    if shape == "rows with texts alone":
        assert "6 of 11 rows repeat" in (said := read(source, violating="toxic")[1]) and "combine" in said
    else:
        with pytest.raises(ModerationError, match=r"verdicts, which disagree: .*toxic.*3 comments have.*--combine"):
            read(source, violating="toxic", **options)


def test_ties_are_counted():
    _, said = read(rows(FIXED), violating="toxic", combine="majority")
    assert "A tie counts as violating, and 1 comment has one" in said
    at_once = pd.DataFrame({"id": 1, "score_a": 0.5, "label": [0, 0, 1], "time": [30, 30, 30]})
    table = pd.concat([at_once, pd.DataFrame({"id": 2, "score_a": 0.5, "label": [1, 0], "time": [20, 10]})])
    scores, said = read(table, combine="last")
    assert scores.violating.tolist() == [False, True] and "order of the log, and 1 comment has one" in said


@pytest.mark.parametrize(
    ("times", "last", "said"),
    [
        ({"when": ["13/03/2026 10:00", "02/04/2026 10:00", "14/03/2026 10:00"]}, 1, "goes by when"),
        ({"date": "2026-03-02", "time": ["9:00 AM", "1:00 PM", "11:00 AM"]}, 1, "goes by date and time"),
        ({"stamp": ["2026-03-02T12:00+02:00", "2026-03-02T11:00Z", "2026-03-02T10:30Z"]}, 1, "goes by stamp"),
        ({"x": ["2 March 2026 9:00", "3 March 2026 8:00", "2 March 2026 11:00"]}, 1, "goes by x"),
        ({"lead_time": [3, 9, 1]}, 0, "no column has the verdicts' times"),
        ({"created_at": "2026-03-02"}, 0, "no column has the verdicts' times"),
        ({"created_at": [3e9, 1e9, 2e9], "updated_at": [3e9, 4e9, 2e9]}, 1, "If created_at is meant, which differs"),
        ({"date": ["01/02/2026", "02/01/2026", "01/01/2026"]}, None, "order of day and month is ambiguous"),
        ({"date": ["2026-03-02", "", "2026-03-01"]}, None, "row 2.*last verdict goes by this column"),
    ],
)
def test_the_last_verdict_goes_by_the_logs_time(times, last, said):
    table = pd.DataFrame({"id": 7, "score_a": 0.5, "label": [0, 1, 0], **times})
    if last is None:
        with pytest.raises(ModerationError, match=said):
            read(table, combine="last")
    else:
        scores, notices = read(table, combine="last")
        assert scores.violating.tolist() == [last] and said in notices


def test_a_withdrawn_or_undecided_verdict_does_not_count():
    table = pd.DataFrame({"id": 7, "score_a": 0.5, "label": [1, 1, 0], "status": ["draft", "discarded", "submitted"]})
    assert labels(table, combine="any") == [0] and labels(table.assign(status="draft"), combine="any") == [1]
    reviews = [[{"said": 1, "was_cancelled": True}, {"said": 0, "was_cancelled": False}]]
    assert labels(pd.DataFrame({"score_a": [0.5], "reviews": reviews}), label="reviews.*.said") == [0]
    pending = table.drop(columns="status").assign(label=["1", "0", "pending"])
    assert labels(pending, combine="last", unlabelled="pending") == [0]


def test_rows_that_are_no_verdicts_on_one_comment_stay_as_they_are():
    table = scored_comments(60).rename(columns={"risk": "score_a"}).drop(columns="second")
    numbered_twice = table.assign(id=table.index % 30)
    assert labels(numbered_twice) == labels(numbered_twice, combine="any") == table["label"].tolist()
    assert "give --id id --combine any" in read(numbered_twice, combine="any")[1]
    assert len(labels(numbered_twice, id="id", combine="any")) == 30
    scores, said = read(pd.concat([table, table[:3]]))
    assert len(scores) == 63 and "Warning: a data frame, column id: 3 of 63 rows repeat" in said
    same_text = table.assign(text="lol", label=[[one, one] for one in table["label"]]).drop(columns="id")
    assert labels(same_text, combine="majority") == table["label"].tolist()


def test_a_rule_that_finds_nothing_to_combine_is_warned_of():
    table = pd.DataFrame({"unit": [1, 1, 2], "score_a": 0.5, "label": [1, 0, 0]})
    assert "nothing to combine" in read(table, combine="any")[1] and labels(table, combine="any", id="unit") == [1, 0]


def test_repeated_scores_are_warned_of_unless_rounding_explains_them():
    table = scored_comments(100)[["label", "risk"]].rename(columns={"risk": "score_a"})
    assert "of 300 rows repeat" in read(pd.concat([table] * 3))[1]
    rounded = scored_comments(600)[["label", "risk"]].rename(columns={"risk": "score_a"}).round(2)
    assert "repeat" not in read(rounded)[1] + read(table)[1]


def test_merged_rows_keep_their_places_in_the_file_and_any_score_that_one_of_them_has():
    table = pd.DataFrame({"id": [1, 1, 2, 2], "score_a": ["", "0.9", "0.1", "0.3"], "label": [1, 1, 0, 0]})
    table["text"] = list("aabb")
    scores, said = read(save("t.csv", table), combine="any")
    assert scores.heads["a"].tolist() == [0.9, 0.1] and "row 4 (line 5), column score_a: found '0.3'" in said
    with pytest.raises(ModerationError, match=r"row 3 \(line 4\), column score_a: found '7'"):
        read(save("t.csv", table.assign(score_a=[1, 1, 7, 7])), combine="any")


def test_votes_in_another_column_add_up_over_a_comments_rows():
    table = pd.DataFrame({"id": [1, 1, 1, 2], "score_a": 0.5, "label": [1, 1, 1, 0], "vote": [1, 0, 1, 0]})
    assert read(table, combine="any", votes="vote")[0].votes.tolist() == [[2, 1], [0, 1]]


def test_a_list_of_objects_is_not_taken_for_a_label_whole():
    source, _ = SHAPES["a list of objects"](FIXED * 3)
    with pytest.raises(ModerationError, match=r"--label 'reviews\.\*\.said' --combine majority"):
        read(source, label="reviews", violating="toxic")
    with pytest.raises(ModerationError, match=r"reviews\.\*\.said'?: (fine|toxic) .*\n.*--combine majority"):
        read(source)


def test_no_policy_sees_the_single_verdicts():
    source, options = SHAPES["a list of objects"](FIXED)
    with pytest.raises(ModerationError, match="no policy may see"):
        read(source, violating="toxic", combine="any", column="reviews.0.said", **options)


def test_scoring_combines_or_stops_and_can_leave_the_words_for_later(cli, score):
    save("model.py", "score = lambda texts: {'a': [0.5] * len(texts)}")
    source, model = save("t.csv", rows(FIXED).drop(columns="score_a")), "python:model:score"
    stopped = cli("score", source, "--model", model, "--out", "s.parquet", "--violating", "toxic")
    assert stopped.status == 1 and "--combine" in stopped.err
    table = score(model, "--violating", "toxic", "--combine", "last", comments=source).table
    assert table["label"].tolist() == [0, 1, 0, 1, 0] and table["id"].tolist() == [f"c{row}" for row in range(5)]
    assert json.loads(score(model, "--combine", "last", comments=source).table["label_value"][0])[0] == ["toxic"]
    assert labels("scores.parquet", violating="toxic", combine="last") == [0, 1, 0, 1, 0]
    score(model, comments=source)
    assert "--combine" in replayed(cli, "scores.parquet", "--violating", "toxic")[1]


def test_a_model_is_fitted_on_the_combined_labels_and_the_comments_keep_their_rows(score):
    training = pd.DataFrame({"id": np.arange(12) // 3, "label": [1, 1, 0] * 2 + [0, 0, 1] * 2})
    save("train.csv", training.assign(text=np.repeat(["turnip", "you turnip", "recipe", "a recipe"], 3)))
    save("new.csv", "text\nturnip\nrecipe\nrecipe\n")
    combined = score("tfidf:train.csv", "--combine", "majority", comments="new.csv").scores.ravel()
    save("clean.csv", "text,label\nturnip,1\nyou turnip,1\nrecipe,0\na recipe,0\n")
    assert combined.tolist() == score("tfidf:clean.csv", comments="new.csv").scores.ravel().tolist()


def test_the_options_serve_the_offline_table_and_spare_a_plain_one():
    plain = scored_comments(200).rename(columns={"risk": "score_a"})[["id", "label", "score_a"]]
    kept = plain.assign(label=plain["label"].map({0: "1", 1: "spam"}))
    kept = pd.concat([kept, kept.assign(label="0")])
    options = {"policies": "bacid-offline", "runs": 1, "review_ratios": 0.1}
    clean = moderation.replay(plain, plain, **options)["misclassified_pct"]
    for pair in [(kept, plain), (plain, kept)]:
        found = moderation.replay(*pair, violating="spam", unlabelled=0, combine="last", **options)
        assert found["misclassified_pct"].equals(clean)


def test_a_sample_of_merged_rows_leads_to_a_command_that_runs(cli):
    table = scored_comments(300).rename(columns={"risk": "score_a"})[["text", "score_a"]]
    save("t.csv", pd.concat([table.assign(label=0)] * 2))
    printed = cli("sample", "t.csv", "--combine", "any", "--unlabelled", 0, "--size", 100, "--out", "s.csv").out
    sample = pd.read_csv("s.csv")
    save("s.csv", sample.assign(label=scored_comments(300)["label"][sample["row"] - 1].to_numpy()))
    result, message = replayed(cli, *printed.splitlines()[-1].split()[2:])
    assert result and result["labels"] == 100, message
