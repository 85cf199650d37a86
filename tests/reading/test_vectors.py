"""Embeddings that a user brings, as people save them."""

import json

import numpy as np
import pandas as pd
import pytest

from moderation import ModerationError, read_table
from moderation.formats.vectors import sketch
from moderation.reading import Layout, read_scores
from tests.support.tables import clean, json_lines, save, scored_comments

pytestmark = pytest.mark.usefixtures("here")
TABLE = clean(scored_comments(30))
VECTORS = np.random.default_rng(0).integers(-64, 64, (30, 12)) / 8


def as_cells(write, vectors=VECTORS):
    return TABLE.assign(emb=[write(row) for row in vectors])


def as_columns(pattern, first=0, vectors=VECTORS):
    """The columns are in the order of the alphabet, in which 10 comes before 2."""
    numbered = pd.DataFrame(vectors, columns=[pattern.format(first + place) for place in range(vectors.shape[1])])
    return TABLE.join(numbered.sort_index(axis=1))


def nested(row):
    return {"data": [{"embedding": row.tolist()}]}


@pytest.mark.parametrize(
    ("name", "content", "column"),
    [
        ("t.parquet", as_cells(list), "emb"),
        ("t.parquet", as_cells(lambda row: row.astype("f2")), "Emb"),
        ("t.parquet", as_columns("emb_{}"), "emb"),
        ("t.jsonl", json_lines(as_cells(np.ndarray.tolist).to_dict("records")), "emb"),
        ("t.jsonl", json_lines(as_cells(nested).to_dict("records")), "emb.data.0.embedding"),
        ("t.csv", as_cells(lambda row: json.dumps(row.tolist())), "emb"),
        ("t.csv", as_cells(str), "emb"),
        ("t.csv", as_cells(lambda row: repr(row.astype("f4"))), "emb"),
        ("t.csv", as_cells(lambda row: str(list(row))), "emb"),
        ("t.csv", as_cells(lambda row: "{" + ",".join(map(str, row)) + "}"), "emb"),
        ("t.csv", as_cells(lambda row: ";".join(map(str, row)).replace(".", ",")), "emb"),
        ("t.csv", as_columns("emb_{}"), "emb_0"),
        ("t.csv", as_columns("V{}", 1), "V"),
        ("t.csv", as_columns("dim.{}").to_csv(index=False, sep=";", decimal=","), "dim"),
    ],
    ids=lambda one: one if isinstance(one, str) and len(one) < 30 else "",
)
def test_each_shape_gives_the_same_vectors_and_no_further_head(name, content, column):
    scores = read_scores(save(name, content), Layout(vector=column))
    np.testing.assert_array_equal(scores.vectors, VECTORS)
    assert list(scores.heads) == ["toxic"] and scores.origin.vector_length == 12


def test_the_longest_embedding_is_sketched_from_a_list_and_from_more_columns_than_a_table_may_have():
    long = np.random.default_rng(0).integers(-9, 9, (30, 4096)) / 2
    for table in (as_cells(list, long), as_columns("emb{}", vectors=long)):
        np.testing.assert_array_equal(read_scores(save("t.parquet", table), Layout(vector="emb")).vectors, sketch(long))


def with_cell(cell):
    table = as_cells(np.ndarray.tolist)
    table.at[4, "emb"] = cell
    return table


@pytest.mark.parametrize("name", ["t.csv", "t.parquet"])
@pytest.mark.parametrize(
    ("table", "message"),
    [
        (with_cell([1.0, 2.0]), "row 5.*column emb: its vector's length is 2, but it is 12 in row 1"),
        (with_cell(None), "row 5.*column emb: it has no vector"),
        (with_cell([]), "row 5.*column emb: it has no vector"),
        (with_cell([0.0, np.inf, *[0.0] * 10]), "row 5.*column emb: number 2 of its vector is '?inf"),
        (with_cell([*[0.0] * 11, np.nan]), "row 5.*column emb: number 12 of its vector"),
        (as_cells(list, np.zeros((30, 4097))), "4,097 numbers, which is more than the limit of 4,096"),
        (as_cells(str, np.zeros((30, 1536))), "row 1.*cut short with ... when it was printed"),
        (as_cells(sum), "one value for each comment"),
        (as_columns("emb_{}").drop(columns="emb_3"), "emb_4 comes after emb_2"),
        (as_columns("emb_{}").assign(emb_3=[1, None] * 15), "row 2.*column emb_3.*a finite number in every row"),
        (TABLE, "emb, nor numbered columns"),
    ],
    ids=lambda one: one[-20:] if isinstance(one, str) else "",
)
def test_a_faulty_vector_is_named(name, table, message):
    with pytest.raises(ModerationError, match=message):
        read_table(save(name, table), vector="emb")


def test_a_skipped_row_needs_no_vector_and_the_others_keep_theirs():
    table = with_cell(None).assign(label=TABLE["label"].mask(TABLE.index == 4))
    read = read_table(table, vector="emb", skip_incomplete=True)
    np.testing.assert_array_equal(np.stack(read["vector"]), np.delete(VECTORS, 4, axis=0))


def test_a_users_column_named_vector_is_not_read_unless_it_is_asked_for():
    assert "vector" not in read_table(save("t.csv", TABLE.assign(vector="by email")))


def test_inspect_shows_numbered_columns_as_one_vector(cli):
    shown = cli("inspect", save("t.csv", as_columns("emb_{}")), "--vector", "emb", "--json")
    roles = {one["column"]: one["role"] for one in json.loads(shown.out)["columns"]}
    assert len(roles) == 4 and roles["emb_0 to emb_11"] == "vector"
