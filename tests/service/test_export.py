"""`moderation export`, and a replay of what it writes."""

import csv
import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.support.clock import MONDAY
from tests.support.service import claim, comment, review, sql, submit
from tests.support.streams import calibrated_table


def test_the_log_by_hand(serve, cli, clock):
    client = serve("--policy", "fixed-band")
    assert "no comments yet" in cli("export", "--db", "reviews.db", "--out", "log.csv").err
    submit(client, comment("=1+1", 0.6, text="@home", views=4, author=9, url="-u", context="=c"), comment(7, 0.9))
    held = claim(client, "+ana")
    clock.now += 1.5
    submit(client, comment("waits"))
    review(client, held, False, "+ana", reason="spam")
    client("/v1/appeals", {"id": 7, "violating": False})
    assert "Without random audits" in cli("export", "--db", "reviews.db", "--out", "log.csv", "--texts").err
    assert Path("log.csv").read_text().splitlines() == [
        "id,time,score_a,views,label,sampling_probability,removed,queued,reviews,wait_seconds,appeal,removed_now,withdrawn,text,"
        "reviewer,claim_time,handle_seconds,reason,author,url,context,removed_late,group,shadow,unasked",
        "'=1+1,2025-03-03T00:00:00.000000Z,0.6,4,0,,1,1,1,1.5,,0,0,'@home,'+ana,2025-03-03T00:00:00.000000Z,1.5,spam,9,'-u,'=c,0,,0,",
        "7,2025-03-03T00:00:00.000000Z,0.9,1,,,1,0,0,,0,0,0,,,,,,,,,0,,0,",
        "waits,2025-03-03T00:00:01.500000Z,0.4,1,,,0,1,0,,,0,0,,,,,,,,,0,,0,",
    ]
    cli("export", "--db", "reviews.db", "--out", "log.parquet", "--last", 2)
    assert (table := pd.read_parquet("log.parquet"))["id"].tolist() == ["7", "waits"] and "text" not in table
    for out, message in [("reviews.db", "is an input"), ("log.xlsx", "ends in .csv or .parquet")]:
        assert message in cli("export", "--db", "reviews.db", "--out", out).err
    assert "no such file" in cli("export", "--db", "other.db", "--out", "log.csv").err


@pytest.mark.parametrize(("file", "options"), [("log.csv", []), ("log.parquet", ["--min-precision", 0.6])])
def test_a_replay_reads_the_log_as_it_is_and_its_estimate_covers_the_truth(serve, cli, clock, file, options):
    client, truth = serve("--audit-rate", 0.04, *options), calibrated_table(3, 4000)
    truth["time"] = MONDAY + 15.0 * (truth.index // 40 * 40)
    for start in range(0, len(truth), 40):
        clock.now = truth["time"][start]
        submit(client, *(comment(id, truth["score_a"][id]) for id in range(start, start + 40)))
        for _ in range(5):
            if (item := claim(client)) is not None:
                clock.now += 20 + 10 * (item % 3)
                review(client, item, bool(truth["label"][item]))
    finished = cli("export", "--db", "reviews.db", "--out", file)
    chances = (pd.read_csv if "csv" in file else pd.read_parquet)(file)["sampling_probability"].dropna()
    assert (1 / chances).sum() == pytest.approx(len(truth), rel=0.2) and np.isclose(chances.min(), 0.04)
    assert (chances.nunique() > 1) == bool(options)
    said = shlex.split(finished.out.splitlines()[1])
    mean, spread = (float(said[said.index(f"--handle{word}-seconds") + 1]) for word in ("", "-sd"))
    assert mean == pytest.approx(30, abs=2) and spread == pytest.approx(np.std([20, 30, 40]), abs=1)
    truth.to_parquet("truth.parquet")
    command = [*shlex.split(finished.out.splitlines()[1])[1:], "--policy", "fixed-band", "--runs", 6, "--json"]
    finished = cli(*command)
    assert finished.status == 0, finished.err
    bare = [word for word in command if word not in said[said.index("--handle-seconds") :]]
    assert cli(*bare).out == finished.out and cli("replay", "truth.parquet", *bare[3:]).status == 1
    [estimate], [known] = json.loads(finished.out), json.loads(cli("replay", "truth.parquet", *command[3:]).out)
    assert estimate["ci_low"] < known["misclassified_pct"] < estimate["ci_high"] < estimate["ci_low"] + 12


def test_the_label_is_the_verdict_of_most_reviewers_or_else_the_latest(serve, cli):
    submit(serve("--policy", "ai-only"), *map(comment, range(4)))
    for row, verdicts in enumerate(["001", "110", "10", "01"], 1):
        for name, verdict in enumerate(verdicts):
            columns = "row, reviewer, violating, time, overturned, removed_now, again"
            sql(f"INSERT INTO reviews ({columns}) VALUES ({row}, '{name}', {verdict}, 0, 0, 0, 0)")
    cli("export", "--db", "reviews.db", "--out", "log.csv")
    assert pd.read_csv("log.csv")["label"].tolist() == [0, 1, 0, 1]


def test_a_carriage_return_stays_in_its_cell(serve, cli):
    texts = ["line one\r=1+1", 'a "b"\r\nc', "plain"]
    submit(serve("--policy", "ai-only"), *(comment(id, text=text) for id, text in enumerate(texts)))
    cli("export", "--db", "reviews.db", "--out", "log.csv", "--texts")
    with Path("log.csv").open(newline="") as file:
        assert [row["text"] for row in csv.DictReader(file)] == texts
    assert Path("log.csv").read_bytes().count(b"\r") == 2
