"""`moderation sample`, and its file's way through a spreadsheet."""

import io
import json
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.support.few_labels import filled
from tests.support.tables import save, scored_comments

TABLE = scored_comments(3000)
SCORES = TABLE[["id", "text"]].assign(score_toxic=TABLE["risk"])
AS_TEXT = {"dtype": str, "keep_default_na": False}


@pytest.fixture
def draw(cli, here):
    def run(table, *options, size=300):
        finished = cli("sample", save("scores.csv", table), "--size", size, "--out", "sample.csv", *options)
        assert finished.status == 0, finished.err
        return pd.read_csv("sample.csv", **AS_TEXT)

    return run


@pytest.fixture
def estimate(cli):
    def run(file):
        options = "--estimate", "--policy", "ai-only", "--review-ratio", 0, "--runs", 4, "--json"
        finished = cli("replay", "scores.csv", "--labels", file, *options)
        return json.loads(finished.out)[0] if finished.status == 0 else finished.err

    return run


def test_the_file_shows_no_score_and_its_order_tells_nothing(draw):
    sample = draw(SCORES)
    assert list(sample) == ["id", "text", "sampling_probability", "label"] and set(sample["label"]) == {""}
    assert sample["text"].tolist() == ("comment " + sample["id"].str[1:]).tolist()
    assert abs(sample["sampling_probability"].astype(float).corr(pd.Series(range(300)))) < 0.15
    assert sample.equals(draw(SCORES)) and not sample.equals(draw(SCORES, "--seed", 1))
    assert list(draw(SCORES[["score_toxic"]])) == ["row", "sampling_probability", "label"]


@pytest.mark.parametrize("columns", [["id", "score_toxic"], ["text", "score_toxic"]])
def test_a_table_without_labels_may_have_a_title(draw, columns):
    assert draw("Score export\n\n" + SCORES[columns].to_csv(index=False)).equals(draw(SCORES[columns]))


def test_a_console_that_knows_only_ascii_gets_the_forecast(cli, here, monkeypatch):
    monkeypatch.setattr(sys, "stdout", console := io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True))
    assert cli("sample", save("s.csv", SCORES), "--size", 50, "--out", "sample.csv").status == 0
    assert b"new labels" in console.buffer.getvalue()


def test_texts_come_from_a_file_of_comments_and_stay_text(draw):
    texts = ["=1+1", "two\r\nlines", "old\rbreak", 'a "quote", é', "@all", "x" * 40_000]
    comments = pd.DataFrame({"id": list("abcdef"), "row": range(6), "comment_text": texts})
    scores = pd.DataFrame({"id": list("fedcba"), "score_a": np.linspace(0.1, 0.9, 6)})
    sample = draw(scores, "--comments", save("comments.parquet", comments), size=6).sort_values("id")
    expected = ["'=1+1", "two\nlines", "old\nbreak", 'a "quote", é', "'@all", "x" * 16_000 + " [cut]"]
    assert sample["text"].tolist() == expected and Path("sample.csv").read_bytes().startswith(b"\xef\xbb\xbfid,")


@pytest.mark.parametrize(
    ("ids", "in_a_spreadsheet"),
    [
        (lambda n: f"c{n}", str),
        (lambda n: str(n), str),
        (lambda n: f"{n:06}", lambda one: str(int(one))),
        (lambda n: "0" * (n % 2) + str(n // 2), lambda one: str(int(one))),
        (lambda n: str(1234567890123456789 + n), lambda one: f"{float(one):.5E}"),
        (lambda n: f"{n}e1", lambda one: f"{float(one):.2E}"),
        (lambda n: f"-{n}x", lambda one: one.removeprefix("'")),
        (lambda n: f"mar{n}", lambda one: "01-Mar"),
        (lambda n: f"c{n // 3}", str),
    ],
    ids=["plain", "numbers", "zeros", "colliding", "tweets", "hexadecimal", "formulas", "dates", "repeated"],
)
def test_the_file_survives_a_spreadsheet(draw, estimate, ids, in_a_spreadsheet):
    """It is sorted, its ids and accents are changed, and it is saved in German with few digits and a further column."""
    table = SCORES.assign(id=list(map(ids, range(3000))), text=SCORES["text"] + " é😀")
    sample = draw(table)
    labels = TABLE["label"].to_numpy()[sample["text"].str.split().str[1].astype(int)]
    clean = estimate(save("clean.csv", sample.assign(label=labels)))
    changed = sample.assign(id=sample["id"].map(in_a_spreadsheet), label=np.where(labels, "WAHR", "FALSCH"), note="ok")
    changed = changed.astype({"sampling_probability": float}).sort_values("text")
    changed.to_csv(
        "saved.csv", sep=";", decimal=",", float_format="%.5f", encoding="cp1252", errors="replace", index=False
    )
    changed.to_excel("saved.xlsx", index=False)
    for row in map(estimate, ["saved.csv", "saved.xlsx"]):
        assert row["labels"] == 300 and row["ci_high"] == pytest.approx(clean["ci_high"], abs=0.01)
    assert clean["violating_pct_ci_low"] < 100 * TABLE["label"].mean() < clean["violating_pct_ci_high"]


@pytest.mark.parametrize("witness", ["id", "text"])
def test_row_numbers_are_not_trusted_once_the_table_has_changed(draw, estimate, witness):
    table = SCORES.assign(id=[f"{number:06}" for number in range(3000)])[[witness, "score_toxic"]]
    sample = filled(draw(table).astype({"row": int}), TABLE)
    save("scores.csv", pd.concat([table[:2000], table[:1999:-1]]))
    assert re.search(f"column {witness}: found .* has changed since", estimate(save("filled.csv", sample)))
    assert estimate(save("filled.csv", sample.drop(columns="row")))["labels"] == 300


def test_the_forecast_is_near_the_interval_that_comes(cli, draw, estimate):
    def expected(*options):
        out = cli("sample", "scores.csv", "--size", 300, "--out", "more.csv", *options).out
        return [float(one) for one in re.findall(r"^\| [\d,]+ +\| ± ([\d.]+)", out, re.MULTILINE)], out

    save("first.csv", filled(draw(SCORES), TABLE))
    (guessed, doubled, _), out = expected()
    assert "a guess from the scores" in out and doubled < guessed / 2**0.5
    (learnt, _, _), out = expected("--labels", "first.csv")
    assert "the labels so far" in out
    both = estimate(save("both.csv", filled(pd.read_csv("more.csv"), TABLE)))
    assert (both["violating_pct_ci_high"] - both["violating_pct_ci_low"]) / 2 == pytest.approx(learnt, rel=0.15)
    assert doubled == pytest.approx(learnt, rel=0.3)


def test_a_logs_own_words_are_carried_into_the_sample(cli, draw, estimate):
    verdicts = pd.Series(np.where(TABLE["label"], "remove", "keep")).where(TABLE["risk"] > 0.3)
    sample = draw(SCORES.assign(verdict=verdicts), "--label", "verdict", "--violating", "remove")
    assert sample["label"][300:].astype(int).tolist() == TABLE["label"][TABLE["risk"] > 0.3].tolist()
    assert estimate(save("filled.csv", filled(sample, TABLE)))["labels"] == 300 + verdicts.count()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--size 0 --out new.csv", "--size must be 1 or more"),
        ("--size 3001 --out new.csv", "Give --size 3000"),
        ("--size 5 --out new.xlsx", "ends in .csv"),
        ("--size 5 --out scores.csv", "is an input"),
        ("--size 5 --out filled.csv", "has 300 labels, which a new sample would overwrite"),
    ],
)
def test_bad_calls_lose_nothing(cli, draw, here, options, message):
    save("filled.csv", filled(draw(SCORES), TABLE))
    before = {path: path.read_bytes() for path in here.iterdir()}
    finished = cli("sample", "scores.csv", *options.split())
    assert finished.status == 1 and message in finished.err
    assert {path: path.read_bytes() for path in here.iterdir()} == before
