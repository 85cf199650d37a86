"""What the reader leaves out or does not understand is used, asked about or named."""

import bz2
import io
import json
import lzma
import pickle
import sqlite3
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from moderation import ModerationError
from moderation.reading.roles.keys import are_distinct
from tests.reading.test_shapes import CELLS, ods
from tests.reading.test_verdicts import labels, read
from tests.support.tables import clean, save, scored_comments

pytestmark = pytest.mark.usefixtures("here")
TABLE = scored_comments(200)
PLAIN = clean(TABLE)


def of_cells(cells):
    return pd.DataFrame({"label": cells, "score_a": 0.25})


JOINERS = [
    *(sign.join for sign in ("#", ",", ", ", ";", " | ", "/", " + ", " & ", "\n", "::", " and ", " ", "、", " - ")),
    *(json.dumps, str, lambda some: str(tuple(some)), lambda some: str(np.array(some))),
    *(lambda some: "{" + ",".join(some) + "}", lambda some: json.dumps({"choices": some})),
    lambda some: f"c({json.dumps(some)[1:-1]})",
]


@pytest.mark.parametrize("join", JOINERS)
def test_a_cell_may_hold_several_classes_however_they_are_joined(join):
    classes = [["ok"], ["spam"], ["spam", "insult"], ["threat", "spam"], ["off-topic", "spam"], ["off-topic"]]
    assert labels(of_cells(list(map(join, classes))), violating=["insult", "threat"]) == [0, 0, 1, 1, 0, 0]


@pytest.mark.parametrize(
    ("cells", "violating", "meant"),
    [
        (["toxic", "not toxic", "non-toxic", "not hate/toxic"], "toxic", [1, 0, 0, 0]),
        (["Spam; Hate, abuse", "Hate, abuse", "Spam", "Hate"], "Hate, abuse", [1, 1, 0, 0]),
        (["[removed]", "kept"], "[removed]", [1, 0]),
        (["no context#insult", "insult", "ok"], "insult", [1, 1, 0]),
        (["धमकी#मामा", "मामा"], "धमकी", [1, 0]),
        (["a#b", "a", "b"], "a#b", [1, 0, 0]),
        (["1,0", "0,0"], "1", [1, 0]),
        (["0,4", "0,6", "1"], [], [0, 1, 1]),
        (["0", "1,2", "2", "1,3"], "2", [0, 1, 1, 0]),
    ],
)
def test_a_name_or_a_number_with_a_sign_in_it_stays_whole(cells, violating, meant):
    assert labels(of_cells(cells), violating=violating) == meant


@pytest.mark.parametrize("cells", [["0,1,1", "0,0,1"], ["[0 1 1]", "[0 0 1]"], ["no; yes; yes", "no; no; yes"]])
def test_plain_votes_in_a_cell_need_no_violating_value(cells):
    assert labels(of_cells(cells), combine="majority") == [1, 0]


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        (["toxic", "ok", "pending"], "give --unlabelled pending --skip-incomplete"),
        (["toxic", "ok", "very toxic"], "give --violating toxic --violating 'very toxic'"),
        (["toxic", "A", "B"], "these count as fine: A, B"),
        (['["toxic"]', '["B"]', "[]"], "counts as fine. If nobody has labelled those, give --unlabelled '[]'"),
        (["toxic", "ok", "spam"], None),
        (["toxic", "Ignore"], None),
        (['["toxic"]', "[]"], None),
    ],
)
def test_a_value_that_counts_as_fine_and_may_not_be_is_warned_of(cells, said):
    warnings = [line for line in read(of_cells(cells), violating="toxic")[1].splitlines() if line.startswith("Warning")]
    assert said in warnings[0] if said else not warnings


def test_a_value_that_is_no_label():
    assert "these count as fine: 0, 1." in read(of_cells([0, 1, 2]), violating=2)[1]
    table = of_cells(["1", "Pending", "0", "[]"])
    assert labels(table, unlabelled=["pending", []], skip_incomplete=True) == [1, 0]
    assert labels(of_cells([1, 2, 0]), unlabelled=2, skip_incomplete=True) == [1, 0]
    assert "no row has the value pendng" in read(of_cells([1, 0]), unlabelled="pendng")[1]
    with pytest.raises(ModerationError, match="If Pending is no verdict, give --unlabelled Pending"):
        read(table[:3])
    with pytest.raises(ValueError, match="cannot both violate and be no label"):
        read(table, unlabelled="x", violating="X")


EDITS = [[{"by": "a", "p": 0.9}, {"by": "b c", "p": 0.2}], [{"by": "b c", "p": 0.7}]]
NESTED = pd.DataFrame({"label": [0, 1], "edits": EDITS})
SPREAD = pd.DataFrame({"label": [0, 1], "edits.0.by": ["a", "b c"], "edits.0.p": [0.9, 0.7]})
SPREAD[["edits.1.by", "edits.1.p"]] = [["b c", 0.2], [None, None]]


@pytest.mark.parametrize("table", [NESTED, SPREAD])
@pytest.mark.parametrize("path", ["edits.-1.p", "Edits[-1].P", "edits[by=B c].p", "risk=edits[by=b c].p"])
def test_a_path_takes_the_last_item_or_picks_one(table, path):
    [scores] = read(table, score=path)[0].heads.values()
    assert scores.tolist() == [0.2, 0.7]


@pytest.mark.parametrize("table", [NESTED, SPREAD])
def test_other_items_of_a_list_are_told_of(table):
    said = read(table, score="edits.0.p")[1]
    assert "Warning: a data frame: edits has several items in 1 row" in said and "--score edits.-1.p" in said
    said = read(table, score="edits.-1.p")[1]
    assert "the last is used" in said and "Warning" not in said
    with pytest.raises(ModerationError, match="no column"):
        read(table, score="edits[by=z].p")


def test_one_number_of_a_models_list_is_only_noted():
    said = read(PLAIN.assign(probs=[[1 - one, one] for one in TABLE["risk"]]), score="probs.1")[1]
    assert "probs has several items" in said and "Warning" not in said


@pytest.mark.parametrize(
    ("name", "values", "is_warned_of"),
    [
        ("hate", TABLE["risk"].sample(frac=1, random_state=0).to_numpy(), True),
        ("v2", TABLE["second"], True),
        ("latitude", TABLE["risk"].sample(frac=1, random_state=0).to_numpy(), False),
        ("neutral", 1 - TABLE["risk"], False),
        ("rater_share", TABLE["second"], False),
    ],
)
def test_a_column_that_looks_like_the_scores_is_asked_about(name, values, is_warned_of):
    table = PLAIN.assign(**{name: values})
    assert (f"give --score score_toxic --score {name}" in read(table)[1]) == is_warned_of
    assert "Warning" not in read(table, score="score_toxic")[1]


def test_an_answer_may_be_the_verdict_on_its_question():
    asked = of_cells(["toxic", "toxic", "clean", "clean", "spam", "toxic"])
    asked["answer"] = ["accept", "reject", "accept", "reject", "reject", "ignore"]
    assert labels(asked, label=["label", "answer"], violating="toxic", skip_incomplete=True) == [1, 0, 0, 1]
    with pytest.raises(ModerationError, match="answer could be the verdict on label"):
        read(asked[:2], violating="toxic")
    assert "could be the verdict" in read(asked, label="label", violating="toxic")[1]
    assert "may accept or reject the class" in read(asked, label="answer", violating="accept")[1]
    checked = of_cells([1, 1, 0, 0]).assign(is_correct=[True, False, True, False])
    assert "is_correct could be the verdict" in read(checked)[1]
    assert labels(checked, label=["label", "is_correct"]) == [1, 0, 0, 1]
    either = of_cells([1, 1, 0, 0]).assign(spam_confirmed=[1, 0, 1, 0])
    assert labels(either, label=["label", "spam_confirmed"]) == [1, 1, 1, 0]
    assert "Warning" not in read(PLAIN.assign(status=TABLE["label"].map({0: "approved", 1: "rejected"})))[1]


def test_unused_columns_that_cannot_be_compared_stop_nothing():
    twice = pd.concat([PLAIN, TABLE[["second", "risk"]].set_axis(["other", "other"], axis=1)], axis=1)
    twice = pd.concat([twice, TABLE[["id", "text"]].set_axis(["post_id", "post_id"], axis=1)], axis=1)
    assert len(labels(save("t.csv", twice))) == len(labels(PLAIN.assign(text_hash=b"\xff"))) == 200


def test_inspect_lists_what_stops_a_roster(cli):
    found = json.loads(cli("inspect", save("roster.csv", "day,reviewers\nMon-Fri nights,2\n"), "--json").out)
    assert "--roster" in found["next"] and "found 'Mon-Fri nights'" in found["doubts"][0]


def test_the_scores_show_an_answer_whatever_its_name():
    asked = TABLE.index % 2
    table = PLAIN.assign(label=np.array(["ok", "hate"])[asked], stimmt=asked == TABLE["label"])
    assert "give --label label --label stimmt" in read(table, violating="hate")[1]
    assert labels(table, violating="hate", label=["label", "stimmt"]) == TABLE["label"].tolist()


def test_labels_in_order_need_the_scores_to_bear_that_out(score):
    scores, in_order = PLAIN[["score_toxic"]], PLAIN[["label"]]
    assert "Warning" not in read(scores, labels=in_order)[1]
    with pytest.raises(ModerationError, match=r"do not bear it out.*newest to oldest.*--regardless"):
        read(scores, labels=in_order[::-1])
    shuffled = in_order.sample(frac=1, random_state=0)
    with pytest.raises(ModerationError, match="do not bear it out"):
        read(scores, labels=shuffled)
    assert read(scores, labels=shuffled, regardless=True)[0].origin.doubted
    assert "do not bear it out" in read(scores[:12], labels=in_order[:12])[1]
    save("texts.csv", TABLE[["text"]].assign(label=shuffled["label"].to_numpy()))
    assert "do not bear it out" in score(f"table:{save('ready.csv', scores)}", comments="texts.csv").err


def test_a_number_inside_another_id_is_a_match_only_if_the_scores_bear_it_out():
    scores = PLAIN.assign(id=PLAIN.index).drop(columns="label")
    log = PLAIN[["label"]].assign(event=[f"event_{row}" for row in PLAIN.index])
    assert labels(scores, labels=log[::-1], label="label") == TABLE["label"].tolist()
    with pytest.raises(ModerationError, match="do not bear it out"):
        read(scores, labels=log.assign(label=log["label"].sample(frac=1, random_state=0).to_numpy()), label="label")


@given(st.lists(st.text("ab é", max_size=20), min_size=1), st.booleans())
def test_the_quick_look_at_ids_misses_no_repeat(ids, repeated):
    ids += [f" {ids[0]}"] * repeated
    column = pa.chunked_array([["x", *ids[:1]], ids[1:]], pa.string())[1:]
    assert not are_distinct(column) or len({one.strip() for one in ids}) == len(ids)
    assert are_distinct(pa.chunked_array([TABLE["id"]]))


def packed(name, add):
    with (tarfile.open if name == "tar" else zipfile.ZipFile)(f"t.{name}", "w") as archive:
        add(archive)
    return Path(f"t.{name}").read_bytes()


def database():
    with sqlite3.connect("t.db") as connection:
        connection.execute("create table comments (label)")
    connection.close()
    return Path("t.db").read_bytes()


def feather():
    PLAIN.to_feather(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("XML", lambda: "<comments>\n  <comment label='1'/>\n</comments>".encode("utf-16")),
        ("a table in HTML", lambda: PLAIN.to_html()),
        ("SQL", lambda: "-- MySQL dump 10.13\n--\nINSERT INTO wp_comments VALUES (1,'a');"),
        ("an SQLite database", database),
        ("an Arrow or Feather file", feather),
        ("a pickle", lambda: pickle.dumps(PLAIN)),
        ("packed with bzip2", lambda: bz2.compress(b"label\n1\n")),
        ("packed with xz", lambda: lzma.compress(b"label\n1\n")),
        ("a tar archive", lambda: packed("tar", lambda archive: archive.add(save("a.csv", PLAIN)))),
        (
            "a Word document",
            lambda: packed(
                "zip", lambda one: [one.writestr(a, "") for a in ("[Content_Types].xml", "word/document.xml")]
            ),
        ),
    ],
)
def test_a_format_that_is_not_read_is_named(name, content):
    with pytest.raises(ModerationError, match=f"this is {name}"):
        read(save("export", content()))


@pytest.mark.parametrize("title", ["<draft> March", "-- exported by hand", "ORC team", "X"])
def test_a_title_is_not_taken_for_another_format(title):
    assert len(read(save("t.csv", f"{title}\n{PLAIN.to_csv(index=False)}"))[0]) == 200


def test_a_far_cell_in_an_ods_file_is_named():
    with zipfile.ZipFile(io.BytesIO(ods(Sheet=CELLS))) as whole, zipfile.ZipFile("far.ods", "w") as far:
        cell = '<table:table-cell table:number-columns-repeated="999"/><table:table-cell office:value-type="float" '
        row = f'<table:table-row>{cell}office:value="1"/></table:table-row></table:table>'
        for name in whole.namelist():
            far.writestr(name, whole.read(name).decode().replace("</table:table>", row))
    with pytest.raises(ModerationError, match="as far as row 1,048,062 and column 1,000"):
        read("far.ods")


@pytest.mark.parametrize(
    ("scores", "advice"), [([-0.8, 0.9], r"\(1 \+ score\) / 2"), ([-3, 2], "sigmoid"), ([-3, -0.1], r"exp\(score\)")]
)
def test_scores_below_zero_get_advice_that_fits(scores, advice):
    with pytest.raises(ModerationError, match=advice):
        read(pd.DataFrame({"label": [0, 1], "score_a": scores}))
