"""Labels that are words or class numbers, labels in a second file, and rows that have none."""

import json

import numpy as np
import pandas as pd
import pytest

import moderation
from moderation import ModerationError, read_table
from tests.support.tables import clean, replayed, save, scored_comments

TABLE = scored_comments()
CLEAN, SCORES = clean(TABLE), clean(TABLE).drop(columns="label")
SHUFFLED = TABLE.sample(frac=1, random_state=0)
KNOWN = scored_comments(seed=1, first_id=400)
pytestmark = pytest.mark.usefixtures("here")


def marks(values, **options):
    table = pd.DataFrame({"label": values, "score_a": 0.5})
    return read_table(save("t.csv", table), **options)["label"].tolist()


@pytest.mark.parametrize(
    ("values", "violating", "expected"),
    [
        (["Hate", " hate ", "none", "SPAM"], ["hate", "spam"], [1, 1, 0, 1]),
        ([0, 1, 2], [0, 1], [1, 1, 0]),
        ([0.0, 1.0, 2.0], "2", [0, 0, 1]),
        ([True, False], 0, [0, 1]),
        (["yes", "no"], False, [0, 1]),
        ([1, -1, 1], 1, [1, 0, 1]),
        ([1, 0, -1], -1, [0, 0, 1]),
        (['["spam", "hate"]', "[]", "['spam']"], "hate", [1, 0, 0]),
    ],
)
def test_the_named_values_violate(values, violating, expected):
    assert marks(values, violating=violating) == expected


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (["ok", "ok", "bad one"], {}, r"row 1 .*values are ok \(2\), 'bad one' \(1\).*as in violating=\['bad one'\]"),
        (
            [0, 1, 2, 2],
            {},
            r"row 3 .*values are 2 \(2\), 0 \(1\), 1 \(1\)\. "
            r"Name each .* violating=VALUE\. Name any .* unlabelled=VALUE\.$",
        ),
        ([1, -1], {"skip_incomplete": True}, r"as in violating=\['1'\]"),
        (["hate", "spam", "ok"], {"violating": ["hate", "spm"]}, "no row has the value spm. Its values are hate"),
        ([0, 1], {"violating": "toxic"}, "no row has the value toxic"),
        ([1, 0, -1], {"violating": 1}, "row 3 .*found '-1'. 1 of 3 rows has no label"),
        (["hate", "ok", "NULL"], {"violating": "hate"}, "1 of 3 rows has no label"),
    ],
)
def test_a_value_that_is_not_understood_is_never_counted_as_fine(values, options, message):
    with pytest.raises(ModerationError, match=message):
        marks(values, **options)


def test_one_message_names_every_option_that_is_needed(cli):
    table = CLEAN.assign(label=TABLE["label"].map({1: "toxic", 0: "fine"}), score_toxic=TABLE["risk"] * 100)
    message = replayed(cli, save("t.csv", table))[1]
    assert "--scale 100" in message and "--violating toxic" in message
    message = replayed(cli, save("t.csv", table.assign(score_toxic=TABLE["risk"].where(TABLE.index > 0))))[1]
    assert "--violating toxic" in message and "--skip-incomplete" in message


def test_values_serve_only_the_tables_that_need_them():
    classes = KNOWN["label"].map({1: 0, 0: 2}).where(KNOWN.index != KNOWN["label"].idxmax(), 1)
    by_classes = moderation.replay(
        CLEAN, clean(KNOWN).assign(label=classes), violating=[0, 1], policies="colbacid", runs=2
    )
    assert by_classes.equals(moderation.replay(CLEAN, clean(KNOWN), policies="colbacid", runs=2))


@pytest.mark.parametrize(
    ("scores", "labels", "options", "message"),
    [
        (SCORES, SHUFFLED[["id", "label"]], {}, "by id"),
        (SCORES, SHUFFLED[["id"]].assign(verdict=SHUFFLED["label"]), {}, "verdict is taken as the label"),
        (CLEAN.assign(label=0), SHUFFLED[["id", "label"]], {}, "by id"),
        (SCORES.rename(columns={"id": "key"}), SHUFFLED[["id", "label"]], {"id": "key"}, "by key and id"),
        (SCORES, SHUFFLED[["id", "label"]].rename(columns={"id": "key"}), {"id": "key"}, "by id and key"),
        (SCORES.rename(columns={"id": "request_id"}), SHUFFLED[["id", "label"]], {}, "by request_id and id"),
        (SCORES.assign(id=TABLE.index), SHUFFLED[["label"]].assign(id=SHUFFLED.index.map("{}.0".format)), {}, "by id"),
        (SCORES.assign(body=TABLE["text"]).drop(columns="id"), SHUFFLED[["text", "label"]], {}, "by body and text"),
        (
            SCORES.assign(text=TABLE["text"]),
            SHUFFLED[["text", "label"]].assign(id=TABLE["id"].to_numpy()),
            {},
            "by text",
        ),
        (SCORES.assign(text=TABLE["text"].str.upper()), SHUFFLED[["id", "text", "label"]], {}, "by id"),
        (SCORES, TABLE[["label"]], {}, "matched in order"),
        (SCORES.assign(user_id=TABLE.index % 7), TABLE[["label"]].assign(user_id=TABLE.index % 7), {}, "in order"),
        (SCORES, TABLE[["label"]].assign(id=TABLE.index), {"regardless": True}, "matched in order"),
        (SCORES, pd.concat([SHUFFLED, TABLE[:3]])[["id", "label"]], {}, "3 comments have several verdicts"),
        (SCORES, pd.concat([KNOWN, SHUFFLED])[["id", "label"]], {}, "400 of its 800 rows have no match"),
    ],
)
def test_labels_are_joined(scores, labels, options, message, capsys):
    table = read_table(save("scores.csv", scores), labels=save("labels.csv", labels), **options)
    assert table["label"].tolist() == TABLE["label"].tolist() and message in capsys.readouterr().err
    assert set(table.attrs["origin"]["hashes"]) == {"scores.csv", "labels.csv"}


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (TABLE[2:], r"scores.csv, row 1 \(line 2\): labels.csv has no id 'c0'. 2 of 400 rows have no label"),
        (pd.concat([TABLE, TABLE[:1].assign(label=1 - TABLE["label"][0])]), "in row 401.*combine="),
        (KNOWN, "have no id in common"),
        (TABLE[["label"]][1:], "labels.csv has 399 rows and scores.csv has 400"),
        (TABLE[["id", "risk"]], "labels.csv: no column is plainly the label"),
    ],
)
def test_a_join_that_could_be_wrong_is_refused(labels, message):
    with pytest.raises(ModerationError, match=message):
        read_table(save("scores.csv", SCORES), labels=save("labels.csv", labels))


def test_the_second_file_serves_whichever_table_needs_it():
    def result(online, offline, **options):
        return moderation.replay(online, offline, policies="colbacid", runs=2, **options)

    expected, unlabelled = result(CLEAN, clean(KNOWN)), clean(KNOWN).drop(columns="label")
    assert result(SCORES, clean(KNOWN), labels=TABLE).equals(expected)
    assert result(CLEAN, unlabelled, labels=KNOWN).equals(expected)
    assert result(SCORES, unlabelled, labels=pd.concat([KNOWN, TABLE])).equals(expected)
    assert result(SCORES, unlabelled, labels=TABLE[["label"]], offline_labels=KNOWN[["label"]]).equals(expected)
    with pytest.raises(ModerationError, match="no column is plainly the label"):
        result(SCORES, unlabelled, labels=TABLE[["label"]])  # Both have 400 rows, but it is not the offline table's.


def test_comments_and_training_texts_take_their_labels_from_a_second_file(score):
    texts = TABLE.assign(text=TABLE["text"] + TABLE["label"].map({1: " fool", 0: " thanks"}))[["id", "text"]]
    save("train.csv", texts)
    save("labels.csv", SHUFFLED[["id", "label"]])
    scored = score("tfidf:train.csv", "--labels", "labels.csv", texts=["fool", "thanks"])
    assert "label" not in scored.table and scored.scores[0] > 0.5 > scored.scores[1]
    scored = score(f"table:{save('ready.csv', SCORES)}", "--labels", "labels.csv", comments="train.csv")
    assert scored.table["label"].tolist() == TABLE["label"].tolist()


def test_skipped_rows_are_counted_recorded_and_keep_their_numbers(cli):
    table = CLEAN.assign(views=1).astype(str)
    table.loc[[0, 5], ["label", "views"]] = ""
    table.loc[[5, 6, 7], "score_toxic"] = ["", "timeout", "-1"]
    result, message = replayed(
        cli, save("t.csv", table), "--skip-incomplete", "--decisions", "d.csv", "--online-name", "x"
    )
    assert "2 of 400 rows have no label and 3 of 400 rows have no score. Leaving out 4" in message
    assert result["skipped_rows"] == 4 and "Online: x (4 incomplete rows left out)" in result["source"]
    assert "Warning" not in message and pd.read_csv("d.csv")["row"].tolist()[:5] == [2, 3, 4, 5, 9]
    whole = replayed(cli, save("whole.csv", CLEAN.drop([0, 5, 6, 7])))[0]
    assert result["misclassified_pct"] == whole["misclassified_pct"] and "skipped_rows" not in whole
    planned = moderation.plan(read_table("t.csv", skip_incomplete=True), target_pct=50, policies="ai-only", runs=2)
    assert planned["skipped_rows"].tolist() == [4]


@pytest.mark.parametrize(
    ("column", "kept", "unlike"),
    [
        ("label", TABLE["risk"] > 0.2, True),
        ("label", TABLE["risk"].between(*TABLE["risk"].quantile([0.25, 0.75])), True),
        ("label", TABLE.index % 3 == 0, False),
        ("score_toxic", (TABLE["label"] == 0) | (TABLE.index % 2 == 0), True),
        ("score_toxic", TABLE.index % 3 == 0, False),
    ],
)
def test_skipped_rows_that_are_unlike_the_rest_are_warned_of(cli, column, kept, unlike):
    save("t.csv", CLEAN.assign(**{column: CLEAN[column].where(kept)}))
    assert ("biased sample" in replayed(cli, "t.csv")[1]) == unlike
    result, message = replayed(cli, "t.csv", "--skip-incomplete")
    assert (
        ("Warning: t.csv: the incomplete rows are unlike" in message)
        == ("unlike the rest" in result["source"])
        == unlike
    )


def test_what_scoring_skipped_stays_on_record(cli, score):
    save("comments.csv", TABLE[["id", "text"]].assign(label=TABLE["label"].where(TABLE["risk"] > 0.1)))
    model = f"table:{save('ready.csv', SCORES[1:])}"
    assert "ready.csv has no id 'c0'" in score(model).error
    scored = score(model, "--skip-incomplete")
    kept = (TABLE["risk"] > 0.1) & (TABLE.index > 0)
    assert scored.table["id"].tolist() == TABLE["id"][kept].tolist() and "biased sample" in scored.err
    assert (
        f"({(~kept).sum()} incomplete rows left out, unlike the rest)" in replayed(cli, "scores.parquet")[0]["source"]
    )


def test_models_are_compared_on_the_rows_that_all_of_them_scored(cli):
    save("a.csv", CLEAN.assign(score_toxic=TABLE["risk"].where(TABLE.index != 100)))
    save("b.csv", TABLE[["id", "label"]].assign(level=(TABLE["risk"] * 10).where(TABLE.index != 200)))
    options = (
        "--skip-incomplete --score score_toxic --score level --scale 10 --policy ai-only --review-ratio 0 --runs 1"
    )
    finished = cli("compare", "a.csv", "b.csv", "--json", *options.split())
    first, second = json.loads(finished.out)
    assert "on the 398 comments" in finished.err and first["skipped_rows"] == second["skipped_rows"] == 2
    assert first["auc"] == pytest.approx(second["auc"]) and second["gap"] == 0


def test_a_table_without_a_complete_row_is_refused():
    with pytest.raises(ModerationError, match="no row is complete"):
        read_table(CLEAN.assign(label=np.nan), skip_incomplete=True)
