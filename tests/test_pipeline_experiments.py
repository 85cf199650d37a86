"""`dvc exp run` in a temporary copy of the project, and what a change of one parameter costs."""

import csv
import shutil
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest

from moderation.cli import pipeline_replay
from moderation.datasets.catalogue import record_source
from moderation.datasets.download import download
from moderation.datasets.settings import DatasetSettings, DownloadSettings
from moderation.runtime.files import sha256
from moderation.runtime.workspace import in_workspace
from moderation.simulation import hindsight
from moderation.study.experiments import ExperimentSettings
from tests.support import ROOT, kaggle_files
from tests.support.scored import STOPPING_SCORER, scored_texts


def test_queued_experiments_use_the_workspaces_files_and_shards_and_show_a_few_numbers(project, server):
    texts, labels = kaggle_files.wikipedia(300)
    texts["comment_text"] = [f"an edit {number}" for number in range(300)]
    project.place(texts, labels, kaggle_files.civil([f"a comment {number}" for number in range(400)]))
    log = repr(str(project.folder / "scored.log"))
    (project.folder / "mine.py").write_text(STOPPING_SCORER.replace('"scored.log"', log))
    project.set({"models.detoxify.spec": "python:mine:score", "studies.paper.regardless": True})
    project.keep_the_papers_figures()
    project.commit()
    project.run("dvc", "repro", "score@detoxify-civil")
    assert len(scored_texts(project.folder)) == 400

    assert "placed by hand" in project.run("dvc", "exp", "run", "--temp", "score@detoxify-wikipedia")
    assert len(scored_texts(project.folder)) == 200
    for name, width in [("narrow", 0.01), ("wide", 5)]:
        project.run("dvc", "exp", "run", "--queue", "report@paper", "-S", f"policy.width={width}", "-n", name)
    try:
        project.run("dvc", "exp", "run", "--run-all")
    finally:
        project.run("dvc", "queue", "stop", "--kill")
    assert scored_texts(project.folder) == [] and server.requests == []

    shown = project.run("dvc", "exp", "show", "--csv", "--only-changed", "--drop", ".*/")
    rows = {row["Experiment"]: row for row in csv.DictReader(shown.splitlines())}
    numbers = [name for name in rows["wide"] if name.startswith("paper.")]
    assert numbers == ["paper.static-threshold_pct", "paper.colbacid_pct", "paper.bacid-offline_pct", "paper.comments"]
    assert [(rows[name]["policy.width"], rows[name]["paper.comments"]) for name in ("narrow", "wide")] == [
        ("0.01", "400"),
        ("5", "400"),
    ]
    assert rows["narrow"]["paper.colbacid_pct"] != rows["wide"]["paper.colbacid_pct"]
    assert len(rows["wide"]) < 15 and max(len(cell) for row in rows.values() for cell in row.values()) < 30


def test_only_a_temporary_copy_has_a_workspace(tmp_path, monkeypatch):
    copy = tmp_path / ".dvc/tmp/exps/one"
    copy.mkdir(parents=True)
    monkeypatch.setenv("DVC_ROOT", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    assert in_workspace(Path("data")) is None
    monkeypatch.chdir(copy)
    assert in_workspace(Path("data")) == tmp_path / "data" and in_workspace(ROOT) is None


def test_the_workspaces_file_keeps_its_source_and_the_workspace_is_only_read(tmp_path):
    name, workspace, copy = "test_private_expanded.csv", tmp_path / "workspace", tmp_path / "copy"
    workspace.mkdir()
    (workspace / name).write_bytes(kaggle_files.as_csv(kaggle_files.civil(["A comment"])))
    record_source(workspace / "civil.json", name, "from Kaggle", sha256(workspace / name))
    before = {path.name: path.read_bytes() for path in workspace.iterdir()}
    download("civil", copy, DatasetSettings(), DownloadSettings(), workspace)
    assert [{path.name: path.read_bytes() for path in one.iterdir()} for one in (workspace, copy)] == [before] * 2


@pytest.fixture
def replay(cli, here, monkeypatch):
    """Run replay stages of a short study with these settings, and return the figures that each one simulated."""
    simulated, true_simulate = [], ExperimentSettings.simulate
    monkeypatch.setattr(
        ExperimentSettings, "simulate", lambda *given: simulated.append(given[1]) or true_simulate(*given)
    )
    shutil.copy(ROOT / "experiments/examples/above_half.py", here)

    def run(figures, policy="{}", baselines="colbacid", runs=2):
        Path("params.yaml").write_text(
            "synthetic: {offline_rows: 1000, online_rows: 1000}\n"
            f"studies: {{s: {{online: synthetic_online.parquet, offline: synthetic_offline.parquet, runs: {runs}}}}}\n"
            f"experiments: {{views: {{step: 99}}, baselines: {{policies: ['{baselines}']}}}}\npolicy: {policy}"
        )
        assert cli("stage", "synthesize", ".").status == cli("stage", "features", "s", "binned").status == 0
        by_stage = []
        for figure in figures:
            Path(f"runs/{figure}.parquet").unlink(missing_ok=True)
            with suppress(SystemExit):
                pipeline_replay.main("s", figure, "binned", f"runs/{figure}.parquet", "watched")
            assert Path(f"runs/{figure}.parquet").is_file()
            by_stage.append(simulated.copy())
            simulated.clear()
        return by_stage

    return run


FIGURES = ["review-ratio", "views", "baselines"]


def test_one_stage_replays_all_the_figures_that_a_change_has_outdated(replay):
    assert replay(FIGURES) == [[name] for name in FIGURES]
    assert replay(FIGURES, "{width: 0.1}") == [FIGURES, [], []]
    together = [pd.read_parquet(f"runs/{name}.parquet") for name in FIGURES]
    assert replay(FIGURES, "{width: 0.1}") == [[name] for name in FIGURES]  # As `dvc repro --force` does.
    assert all(
        pd.read_parquet(f"runs/{name}.parquet").equals(runs) for name, runs in zip(FIGURES, together, strict=True)
    )
    assert replay(["baselines"], "{width: 0.1}", "ai-only") == [["baselines"]]


def test_runs_that_were_made_ahead_serve_no_other_settings(replay):
    replay(FIGURES)
    replay(FIGURES[:1], "{width: 0.1}")
    assert replay(["views"], "{width: 0.2}") == [["views", "review-ratio", "baselines"]]


def test_a_users_policy_and_a_long_study_are_never_replayed_ahead(replay, monkeypatch):
    replay(FIGURES)
    own_in_between = ["review-ratio", "baselines", "views"]
    assert replay(own_in_between, "{width: 0.1}", "above_half:AboveHalf") == [FIGURES[:2], ["baselines"], []]
    monkeypatch.setattr(pipeline_replay, "_MOST_PERIODS", 1999)
    assert replay(FIGURES, "{width: 0.2}") == [[name] for name in FIGURES]


def test_hindsight_is_fitted_once_for_all_stages_and_again_if_its_file_is_cut(replay, monkeypatch):
    fits, true_fit = [], hindsight._best_fit
    monkeypatch.setattr(hindsight, "_best_fit", lambda *given: fits.append(1) or true_fit(*given))

    def in_a_new_process(width):
        hindsight._latest[0].clear()
        replay(["baselines"], f"{{width: {width}}}", "hindsight")
        return len(fits), pd.read_parquet("runs/baselines.parquet")["misclassified_pct"].tolist()

    first = in_a_new_process(1)
    assert first[0] == 1 and in_a_new_process(2) == first
    [file] = Path("features").rglob("*.npy")
    file.write_bytes(file.read_bytes()[:500])
    assert in_a_new_process(3) == (2, first[1])
