"""Sweeps and scoring on a real Dask cluster on loopback."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from moderation.runtime import cluster
from tests.support import ROOT
from tests.support.streams import calibrated_table

distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")
pytestmark = pytest.mark.xdist_group("cluster")
# The first worker to get halfway through its work is killed, if the file "kill" is there.
KILL = """
import os, pathlib, signal
HERE = pathlib.Path(__file__).parent
def die_once():
    try:
        (HERE / "kill").unlink()
    except FileNotFoundError:
        return
    os.kill(os.getpid(), signal.SIGKILL)
"""
SCORER = """
with (HERE / "loads").open("a") as file:
    print(os.getpid(), file=file)
def score(texts):
    if "text 700" in texts:
        die_once()
    return {"toxicity": [len(text) / 10 for text in texts]}
"""


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    """Four workers in processes of their own, which nothing restarts. Two tests kill one each."""
    folder = tmp_path_factory.mktemp("cluster")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with distributed.LocalCluster(n_workers=0, scheduler_port=0, protocol="tcp", **options) as running:
        command = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            running.scheduler_address,
            "--host",
            "127.0.0.1",
        ]
        command += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        workers = [subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) for _ in range(4)]
        try:
            running.wait_for_workers(4, timeout=120)
            yield running, workers
        finally:
            cluster.cluster_at(running.scheduler_address)._client.close()
            for worker in workers:
                worker.kill()
                worker.wait()


def alive(workers):
    return sum(worker.poll() is None for worker in workers)


def test_a_sweep_is_identical_when_a_worker_is_killed_and_the_stream_is_sent_once(dask, cli, here):
    running, workers = dask
    policy = (ROOT / "experiments/examples/above_half.py").read_text()
    (here / "mine.py").write_text(
        policy.replace("remove = comment", "comment.job == 5000 and die_once()\n        remove = comment") + KILL
    )
    calibrated_table(0, 10_000).to_parquet("t.parquet")
    arguments = "replay", "t.parquet", "--policy", "calibrated", "--policy", "mine.py:AboveHalf", "--runs", 4, "--json"
    arguments += "--review-ratio", 0.01, "--review-ratio", 0.05
    local, before = cli(*arguments), alive(workers)
    (here / "kill").touch()
    assert cli(*arguments, "--scheduler", running.scheduler_address).out == local.out != ""
    assert alive(workers) == before - 1
    sent = cluster.cluster_at(running.scheduler_address)._sent.values()
    assert sum(len(one.result()) > 80_000 for one in sent) == 3  # The scores, views and rows, for both ratios.

    (here / "mine.py").write_text(policy.replace("0.5", "0.9"))
    edited = cli(*arguments, "--scheduler", running.scheduler_address).out
    del sys.modules["mine"]
    assert edited == cli(*arguments).out != local.out


def test_a_grid_is_swept_alike_and_a_policy_finds_its_texts_there(dask, cli, here):
    policy = (
        (ROOT / "experiments/examples/above_half.py")
        .read_text()
        .replace("(self) -> None:", "(self, word):\n        self.word = word")
    )
    (here / "words.py").write_text(policy.replace("comment.exceeds(0.5)", "self.word in comment.text"))
    table = calibrated_table(0, 2000)
    table.assign(text=["bad" if score > 0.5 else "good" for score in table["score_a"]]).to_parquet("t.parquet")
    arguments = "sweep", "t.parquet", "--policy", "words:AboveHalf", "--grid", "word=bad,good", "--runs", 4, "--json"
    status, local, said = cli(*arguments)
    assert status == 0, said
    assert cli(*arguments, "--scheduler", dask[0].scheduler_address).out == local
    assert json.loads(local)[-1]["gap"] > 50


def test_scores_are_identical_when_a_worker_is_killed_and_each_loads_the_model_once(dask, cli, here, monkeypatch):
    running, workers = dask
    (here / "scorer.py").write_text(KILL + SCORER)
    pd.DataFrame({"text": [f"text {number}" for number in range(3000)]}).to_csv("c.csv", index=False)
    arguments, before = ("score", "c.csv", "--model", "python:scorer:score", "--out"), alive(workers)
    assert cli(*arguments, "local.parquet").status == 0
    (here / "kill").touch()
    monkeypatch.setenv("MODERATION_SCHEDULER", running.scheduler_address)
    assert cli(*arguments, "remote.parquet").status == 0
    assert Path("remote.parquet").read_bytes() == Path("local.parquet").read_bytes()
    assert alive(workers) == before - 1
    loads = (here / "loads").read_text().split()
    assert loads[0] == str(os.getpid()) and 2 < len(loads) == len(set(loads))


def test_a_worker_reads_the_training_file_by_the_same_options(dask, cli, here):
    pd.DataFrame({"id": [1, 2], "words": ["you fool", "many thanks"]}).to_csv("train.csv", index=False)
    pd.DataFrame({"id": [2, 1], "class": [2, 0]}).to_csv("labels.csv", index=False)
    (here / "c.csv").write_text("text\nfool\nthanks\n")
    call = "score c.csv --model tfidf:train.csv --text words --labels labels.csv --label class --violating 0 --out"
    assert cli(*call.split(), "local.parquet").status == 0
    assert cli(*call.split(), "remote.parquet", "--scheduler", dask[0].scheduler_address).status == 0
    assert Path("remote.parquet").read_bytes() == Path("local.parquet").read_bytes()


def test_workers_screen_in_int8_and_score_the_rest_in_float32(dask, score, as_released, needs):
    needs("int8")
    options = "hf:model", "--precision", "screened", "--vectors", "--shards"
    local, remote = score(*options, "local"), score(*options, "remote", "--scheduler", dask[0].scheduler_address)
    assert remote.table.equals(local.table) and "vector" in remote.table and len(list(Path("remote").iterdir())) == 2


def test_a_scheduler_that_is_not_there_is_named(cli, here, closed_port, monkeypatch):
    monkeypatch.setattr(cluster, "WAIT_SECONDS", 0.5)
    calibrated_table(0, 10).to_csv("t.csv")
    status, _, err = cli("replay", "t.csv", "--scheduler", closed_port.replace("http", "tcp"))
    assert status == 1 and "No Dask scheduler answers at tcp://127.0.0.1" in err
