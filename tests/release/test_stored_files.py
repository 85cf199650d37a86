"""What each release wrote opens, whole."""

import json
import shutil
import sys

import pandas as pd
import pyarrow.parquet as pq
import pytest

import moderation
from tests.release.calls import OTHER_CALLS
from tests.release.released import FIRST, RELEASES, SECOND, SURFACES, assert_has_files

RELEASE, TABLES = FIRST, SECOND / "tables"
ONE_RUN = {"policies": "fixed-band", "runs": 1}


def stored(path):
    table = pq.read_table(path)
    return table, json.loads(table.schema.metadata[b"moderation"])


def test_decisions_open_and_are_still_written_alike(cli, here):
    table, record = stored(RELEASE / "decisions.parquet")
    assert (record["kind"], record["version"], record["study"]["online_rows"]) == ("decisions", 1, 5)
    assert table["id"].to_pylist() == ["=1+1", "007", "c", "d", "e"]
    assert table["wait"].to_pylist() == [0, 0, None, 0, None]
    for name in ("decisions.parquet", "decisions.csv"):
        cli("replay", RELEASE / "five.csv", "--policy", "fixed-band", "--review-ratio", 1, "--decisions", name)
    assert pq.read_table("decisions.parquet").select(table.column_names).equals(table)
    released = pd.read_csv(RELEASE / "decisions.csv")
    assert pd.read_csv("decisions.csv")[released.columns].equals(released)


def test_decisions_by_the_clock_are_still_written_alike(cli, here):
    clock = "--time time --timezone Europe/Berlin --handle-seconds 9000 --handling fixed --expire-seconds 7200"
    for name, read in {"decisions.parquet": pd.read_parquet, "decisions.csv": pd.read_csv}.items():
        cli(
            "replay",
            TABLES / "day.csv",
            *clock.split(),
            "--reviewers",
            1,
            "--policy",
            "fixed-band",
            "--runs",
            1,
            "--decisions",
            name,
        )
        released = read(TABLES / name).drop(columns="source", errors="ignore")
        assert released["expired"].any() and released["reviewed"].any()
        pd.testing.assert_frame_equal(read(name)[released.columns], released)


@pytest.mark.parametrize("key", ["id", "row"])
def test_a_sample_that_comes_back_with_labels_serves_an_estimate_and_another_round(here, key):
    day, sheet = pd.read_csv(TABLES / "day.csv"), (TABLES / f"sample-by-{key}.csv").read_text("utf-8").splitlines()
    labels = dict(zip(day["id"] if key == "id" else map(str, day.index + 1), day["label"], strict=True))
    filled = [sheet[0], *(f"{line}{labels[line.partition(',')[0]]}" for line in sheet[1:])]
    (here / "sample.csv").write_text("\n".join(filled), "utf-8")
    scores = day[["id", "text", "score_a"] if key == "id" else ["score_a"]]
    found = moderation.replay(scores, labels="sample.csv", estimate=True, review_ratios=0, **ONE_RUN).iloc[0]
    assert (found["labels"], found["labels_from"], found["sampled_unlabelled"]) == (60, "sample", 0)
    assert found["violating_pct"] == pytest.approx(100 * day["label"].mean(), abs=3)
    both = moderation.sample(scores, size=10, labels="sample.csv")
    assert (len(both), both[key].nunique(), both["label"].count()) == (70, 70, 60)


def test_a_plans_roster_is_replayed_with_its_reviewers():
    on_duty = pd.read_csv(TABLES / "roster.csv")["reviewers"]
    clock = {"time": "time", "handle_seconds": 1800, "roster": TABLES / "roster.csv"}
    hours = moderation.replay(TABLES / "day.csv", **clock, **ONE_RUN)["total_paid_hours"].item()
    assert hours == pytest.approx(2 * on_duty.sum() - 0.4 * on_duty[23])  # The last comment comes at 23:36 of day 2.


@pytest.mark.parametrize("name", ["log.csv", "log.parquet"])
def test_an_exported_log_is_replayed_with_all_its_verdicts(name):
    options = {"estimate": True, "time": "time", "change_at": 61, "review_ratios": 0}
    found = moderation.replay(SECOND / "service" / name, **options, **ONE_RUN).iloc[0]
    assert found["labels"] == pd.read_csv(SECOND / "service/log.csv")["label"].count()
    assert name == "log.csv" or "first, then second" in found["source"]


def test_scores_keep_the_labels_that_were_not_understood():
    read, day = moderation.read_table(TABLES / "word-labels.parquet", violating="Hate"), pd.read_csv(TABLES / "day.csv")
    assert read.to_dict("list") == day[["id", "label", "score_a"]].to_dict("list")


def test_scores_keep_the_remarks_on_their_origin():
    """Its scores point the wrong way, and it was taken regardless, so it needs that option no more."""
    found = moderation.replay(TABLES / "remarks.parquet", review_ratios=0, **ONE_RUN).iloc[0]
    remarks = "made-up comments", "a made-up model", "preview", "unlike the rest", "failed the check"
    assert found["skipped_rows"] == 7 and [one for one in remarks if one not in found["source"]] == []


@pytest.mark.parametrize(("release", "done"), [("67a2872", 256), ("1dff664", 44)])
def test_a_stopped_run_goes_on_from_its_shard(cli, here, release, done, monkeypatch):
    shutil.copytree(RELEASES[release] / "shard", here, dirs_exist_ok=True)
    texts = [f"text {number}" for number in range(300)]
    pd.DataFrame({"text": texts}).to_csv("comments.csv", index=False)
    options = "--model", "python:scorer:score", "--out", "scores.parquet"
    if release == "67a2872":
        options += "--shards", "shards"
    else:
        monkeypatch.setenv("MODERATION_SHARDS", "shards")
    assert f"{done} are done already" in cli("score", "comments.csv", *options).err
    assert len(sys.modules["scorer"].calls) == 300 - done
    assert pd.read_parquet("scores.parquet")["score_risk"].tolist() == [len(text) / 10 for text in texts]


def test_a_receipt_still_tells_where_its_file_came_from(cli, here):
    shutil.copytree(RELEASE / "receipt", here / "data")
    (here / "params.yaml").write_text("")
    assert "as it is (from a public mirror)" in cli("stage", "download", "civil", "data").err
    assert json.loads((here / "data/civil.json").read_text()) == json.loads(
        (RELEASE / "receipt/civil.json").read_text()
    )


@pytest.mark.parametrize("release", RELEASES)
def test_a_studys_runs_are_drawn_again_with_the_same_files_and_numbers(cli, here, unrendered, release):
    shutil.copytree(RELEASES[release] / "study/runs", here / "study/runs")
    assert cli(*OTHER_CALLS["report"].split()).status == 0
    assert_has_files(here, SURFACES[release]["files"]["report"])
    figures = list(RELEASES[release].glob("study/*.csv"))
    assert figures
    for file in figures:
        released = pd.read_csv(file)
        pd.testing.assert_frame_equal(pd.read_csv(f"study/{file.name}")[released.columns], released)
