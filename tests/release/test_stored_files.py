"""What release 67a2872 wrote opens, whole. tests/fixtures/release-67a2872/README.md says how each file was made."""

import json
import shutil
import sys

import pandas as pd
import pyarrow.parquet as pq

from moderation.formats.stored import read_stored
from tests.support import ROOT

RELEASE = ROOT / "tests/fixtures/release-67a2872"


def test_decisions_open_and_are_still_written_alike(cli, here):
    table, record = read_stored(RELEASE / "decisions.parquet", "decisions")
    assert (record["version"], record["study"]["online_rows"]) == (1, 5)
    assert table["id"].to_pylist() == ["=1+1", "007", "c", "d", "e"]
    assert table["wait"].to_pylist() == [0, 0, None, 0, None]
    for name in ("decisions.parquet", "decisions.csv"):
        cli("replay", RELEASE / "five.csv", "--policy", "fixed-band", "--review-ratio", 1, "--decisions", name)
    assert pq.read_table("decisions.parquet").select(table.column_names).equals(table)
    released = pd.read_csv(RELEASE / "decisions.csv")
    assert pd.read_csv("decisions.csv")[released.columns].equals(released)


def test_a_stopped_run_goes_on_from_its_shard(cli, here):
    shutil.copytree(RELEASE / "shard", here, dirs_exist_ok=True)
    texts = [f"text {number}" for number in range(300)]
    pd.DataFrame({"text": texts}).to_csv("comments.csv", index=False)
    options = "--model", "python:scorer:score", "--out", "scores.parquet", "--shards", "shards"
    assert "256 are done already" in cli("score", "comments.csv", *options).err
    assert len(sys.modules["scorer"].calls) == 300 - 256
    assert pd.read_parquet("scores.parquet")["score_risk"].tolist() == [len(text) / 10 for text in texts]


def test_a_receipt_still_tells_where_its_file_came_from(cli, here):
    shutil.copytree(RELEASE / "receipt", here / "data")
    (here / "params.yaml").write_text("")
    assert "as it is (from a public mirror)" in cli("stage", "download", "civil", "data").err
    assert json.loads((here / "data/civil.json").read_text()) == json.loads(
        (RELEASE / "receipt/civil.json").read_text()
    )


def test_a_studys_runs_are_drawn_again_with_the_same_numbers(cli, here):
    shutil.copytree(RELEASE / "study/runs", here / "study/runs")
    assert cli("report", "study").status == 0
    released = pd.read_csv(RELEASE / "study/review-ratio.csv")
    pd.testing.assert_frame_equal(pd.read_csv("study/review-ratio.csv")[released.columns], released)
