"""`dvc repro` and `make demo` in scratch copies, with the real Kaggle client and the real Detoxify class."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

from moderation.formats.features import read_features
from moderation.formats.vectors import compact
from moderation.study.registry import FIGURES
from tests.support import ROOT, kaggle_files
from tests.support.project import PAPER_ALONE, stages_run
from tests.support.scored import STOPPING_SCORER, scored_texts

REPLAYS = {f"replay@paper-{name}" for name in FIGURES}


def real_files(folder, wikipedia_rows=None, civil_rows=None):
    read = {"dtype": {"id": str}, "keep_default_na": False}
    texts = pd.read_csv(folder / "wikipedia_test_1k.csv", nrows=wikipedia_rows, **read)
    labels = pd.read_csv(folder / "test_labels.csv.zip", **read)
    sample = pd.read_csv(folder / "civil_comments_5k.csv", nrows=civil_rows, **read)
    return texts, labels[labels["id"].isin(texts["id"])], kaggle_files.civil(sample["comment_text"], sample["toxicity"])


def test_the_paper_study_runs_and_then_reruns_only_what_changed(project, serve, server):
    civil = kaggle_files.civil(kaggle_files.texts(200))
    project.set(PAPER_ALONE)
    serve(*kaggle_files.wikipedia(150), civil)
    output = project.run("dvc", "repro", rendered=True)
    assert {"download-civil", "score@detoxify-civil", "report@paper", "compare"} <= stages_run(output)
    assert "holds" in (project.folder / "experiments/_theory/optimism-fails/optimism-fails.md").read_text()
    assert "never reviews a video" in (project.folder / "experiments/paper/report.html").read_text()
    assert "100 comments (paper: 63,978)" in output and "a-secret-key" not in output
    assert (project.folder / "experiments/paper/views.png").read_bytes().startswith(b"\x89PNG")
    assert project.run("git", "status", "--short") == "?? dvc.lock\n"
    assert pd.read_parquet(project.folder / "features/binned/paper/online.parquet").shape == (200, 33)
    assert "WARNING" not in output
    metrics = json.loads(project.run("dvc", "metrics", "show", "--json", "experiments/paper/metrics.json"))[""]["data"]
    source = metrics["experiments/paper/metrics.json"]["data"]["source"]
    assert "from Kaggle, 200 rows where the real file has 97,320" in source and "tiny.ckpt" in source
    plot = json.loads(project.run("dvc", "plots", "show", "--show-vega", "experiments/paper/review-ratio.csv"))
    assert len(plot["data"]["values"]) == 33

    tables = "features/scores/detoxify/civil.parquet", "--offline", "features/scores/detoxify/wikipedia.parquet"
    direct = "python", "-m", "moderation", "reproduce", *tables, "--params", "params.yaml", "--runs", "2"
    project.run(*direct, "--out", "experiments/direct")
    for name in [*FIGURES, "comparison"]:
        by_dvc, by_command = (project.folder / f"experiments/{study}/{name}.csv" for study in ("paper", "direct"))
        assert by_dvc.read_text() == by_command.read_text()

    assert "colbacid" in (project.folder / "experiments/paper/review-ratio-table.md").read_text()
    assert "tiny.ckpt" in (project.folder / "experiments/_compare/summary.md").read_text()

    server.requests.clear()
    assert project.stale() == set()
    project.set({"experiments.views.step": 60})
    project.borrow_environment()
    output = project.run("make", "paper")
    assert stages_run(output) == {"watch-policies", "replay@paper-views", "report@paper"}
    assert "experiments/paper/review-ratio.png" in output
    project.set({"policy.width": 0.5})
    assert project.stale("--with-deps", "report@paper") == REPLAYS
    project.set({"policy.width": 1})
    for style in ("study/figures/views.py", "presenting/style.py", "policies/registry.py", "study/registry.py"):
        project.append_comment(f"moderation/{style}")
    assert project.stale("--with-deps", "report@paper") == {"report@paper"}
    shutil.copy(ROOT / "experiments/examples/column.mplstyle", project.folder)
    project.set({"figures": {"style": "column.mplstyle", "bare": True, "format": "svg", "published": True}})
    drawing = {"report@paper", "compare", "theory@optimism-fails", "theory-demo@optimism-fails"}
    assert stages_run(project.run("dvc", "repro")) - {"check", "watch-style", "watch-theory"} == drawing
    for stem in ("paper/views", "_compare/misclassified", "_theory/optimism-fails/optimism-fails"):
        assert [(project.folder / f"experiments/{stem}.{kind}").exists() for kind in ("svg", "pdf")] == [True, False]
    project.append_comment("column.mplstyle")
    assert project.stale() == drawing
    project.set({"figures.format": "png"})  # Each PNG is then named twice among the outputs.
    others = project.stale()  # These are outdated by the edits above.
    shutil.copy(ROOT / "experiments/examples/above_half.py", project.folder)
    project.set({"experiments.baselines.policies": ["above_half:AboveHalf"]})
    stage = "replay@paper-baselines"
    assert stages_run(project.run("dvc", "repro", stage)) == {"watch-policies", stage}
    assert project.stale() - others == {"check", "report@paper"} - others
    project.append_comment("above_half.py")
    assert project.stale() & REPLAYS == {stage}

    project.append_comment("moderation/policies/built_in/colbacid.py")
    project.run("dvc", "repro", "watch-simulation")
    assert project.stale() > REPLAYS

    by_hand = kaggle_files.as_csv(civil[:50])
    (project.folder / "data/test_private_expanded.csv").write_bytes(by_hand)
    assert "(placed by hand, 50 rows" in project.run("dvc", "repro", "prepare-civil")
    assert (project.folder / "data/test_private_expanded.csv").read_bytes() == by_hand
    assert server.requests == []


def test_real_texts_keep_their_order_and_their_labels(cli, here, real_data):
    texts, labels, civil = real_files(real_data)
    for name, table in {"test": texts, "test_labels": labels, "test_private_expanded": civil}.items():
        (here / f"{name}.csv").write_bytes(kaggle_files.as_csv(table))
    (here / "params.yaml").write_text("")
    said = ""
    for name in ("wikipedia", "civil"):
        assert cli("stage", "download", name, ".").status == 0
        said += cli("stage", "prepare", name, ".", f"{name}.parquet").out
    assert "5,000 comments (paper: 97,320), 7.26% violating (paper: 8.2%)" in said
    offline, expected = pd.read_parquet("wikipedia.parquet"), pd.read_parquet(real_data / "wikipedia_scores.parquet")
    assert offline[["id", "label"]].values.tolist() == texts.merge(expected)[["id", "label"]].values.tolist()
    assert pd.read_parquet("civil.parquet")["text"].tolist() == civil["comment_text"].tolist()


def test_a_bare_repro_runs_from_real_texts_to_the_report_with_the_real_weights(project, real_data, real_model):
    """The model's source is left at auto, which finds it in the hub's cache."""
    texts, labels, civil = real_files(real_data, 100, 300)
    project.place(texts, labels, civil)
    project.set(PAPER_ALONE | {"theory": {}})  # The theorems need no model, and the first test runs one.
    project.keep_the_papers_figures("text-vectors")
    project.commit()
    assert "comes from its copy on the Hugging Face hub" in project.run("dvc", "repro")

    online, offline = (
        pd.read_parquet(project.folder / f"features/scores/detoxify/{name}.parquet") for name in ("civil", "wikipedia")
    )
    published = texts[["id"]].merge(pd.read_parquet(real_data / "wikipedia_scores.parquet"))
    pd.testing.assert_frame_equal(offline.drop(columns="vector"), published, check_dtype=False, atol=5e-6, rtol=0)
    sample = pd.read_csv(real_data / "civil_comments_5k.csv", nrows=300)
    assert online["score_toxicity"].tolist() == pytest.approx(sample["score_toxicity"].tolist(), abs=5e-6)
    with np.load(real_data / "civil_real_20k_vectors.npz") as stored:
        theirs = compact(stored["codes"] * stored["scale"] + stored["offset"]).astype(int)
    places = {text: row for row, text in enumerate(pd.read_parquet(real_data / "civil_real_20k.parquet")["text"])}
    rows = sample["comment_text"].map(places).dropna().astype(int)
    assert len(rows) > 200 and np.abs(np.stack(online["vector"][rows.index]) - theirs[rows]).mean() < 1
    page = (project.folder / "experiments/paper/report.html").read_text()
    assert "With the text vectors" in page
    assert "Detoxify original from the hub" in page and "Too few comments for a verdict" in page


def test_shards_outlive_a_failed_stage_and_dvc_sees_a_models_files(project):
    folder, stage = project.folder, "score@mine-civil"
    comments = kaggle_files.civil([f"comment {number}" for number in range(1000)])
    (folder / "data/test_private_expanded.csv").write_bytes(kaggle_files.as_csv(comments))
    (folder / "mine.py").write_text(STOPPING_SCORER)
    (folder / "stop").write_text("fail")
    project.set({"models.mine": {"spec": "python:mine:score"}})
    project.commit()

    assert "stopped" in project.run("dvc", "repro", stage, status=255)
    assert len(scored_texts(folder)) == 512
    project.run("dvc", "exp", "run", stage, "-S", "policy.width=0.5")
    assert len(scored_texts(folder)) == 1000 - 512

    assert stage not in project.stale(stage)
    (folder / "helper.py").write_text("")
    (folder / "mine.py").write_text(STOPPING_SCORER + "import helper\n")
    assert stages_run(project.run("dvc", "repro", stage)) == {stage}
    assert len(scored_texts(folder)) == 1000
    project.append_comment("helper.py")
    assert stage in project.stale(stage)

    (folder / "ready").mkdir()
    comments[["id"]].assign(score_a=0.5).to_csv(folder / "ready/civil.csv")
    project.set({"models.mine.spec": "table:ready"})
    project.run("dvc", "repro", stage)
    assert stage not in project.stale(stage)
    (folder / "ready/wikipedia.csv").write_text("a file that is new to the folder")
    assert stage in project.stale(stage)
    assert (folder / "mine.py").exists() and (folder / "helper.py").exists()


def test_without_a_network_a_bare_repro_stops_at_the_download(project):
    pytest.importorskip("kagglesdk", reason="the paper extra is not installed")
    project.set({"download.attempts": 1})
    project.commit()
    output = project.run("dvc", "repro", status=255)
    assert "make demo" in output and "Traceback" not in output
    assert stages_run(output) == {"check", "download-wikipedia"}


def test_make_demo_needs_no_torch_and_leaves_the_tree_as_it_was(project):
    project.borrow_environment()
    (project.folder / "torch.py").write_text("raise SystemExit('the demo imported torch')")
    (project.folder / "dvc.lock").write_text("schema: '2.0'\nstages: {}\n")
    project.commit()
    output = project.run("make", "demo")
    assert "| colbacid" in output and "synthetic" in output and output.endswith("experiments/demo/report.html\n")
    assert len(output.splitlines()) <= 40 and "[15/15] Drawing" in output  # An installation adds a line.
    log, report = (project.folder / "experiments/demo" / name for name in ("dvc.log", "report.html"))
    assert stages_run(log.read_text()) > {f"replay@demo-{name}" for name in FIGURES}
    assert (project.folder / "experiments/demo/views.pdf").exists()
    assert not list(project.folder.glob("experiments/_theory*"))
    assert project.run("git", "status", "--short") == ""

    assert "never reviews a video" not in report.read_text()
    project.run("make", "theory")
    assert "never reviews a video" in report.read_text()
    assert project.run("make", "demo").count("(done before)") == 14  # Only the report is drawn again.
    assert "never reviews a video" in report.read_text()


def test_a_demo_that_fails_shows_the_cause_and_names_its_log(project):
    project.borrow_environment()
    project.set({"studies.demo.online": "params.yaml", "studies.demo.offline": "params.yaml"})
    project.commit()
    output = project.run("make", "demo", status=2)
    assert "Error: params.yaml" in output and "experiments/demo/dvc.log" in output and "Traceback" not in output
    assert not (project.folder / "dvc.lock").exists()


def test_make_sets_dvc_up_in_a_copy_without_git(project):
    project.borrow_environment()
    project.run("make", "dvc-without-git")
    assert stages_run(project.run("dvc", "repro", "synthesize")) == {"synthesize"}


def test_a_study_reads_other_tools_files_and_dvc_sees_its_labels(project):
    files = {"online": "kaggle_submission.csv", "offline": "kaggle_submission.csv", "labels": "kaggle_test_labels.csv"}
    for name in files.values():
        shutil.copy(ROOT / "tests/fixtures/inputs" / name, project.folder)
    project.set({"studies.mine": files})
    project.commit()
    stage = "features@mine"
    assert "give studies.mine.skip_incomplete" in project.run("dvc", "repro", stage, status=255)
    project.set({"studies.mine.skip_incomplete": True})
    project.run("dvc", "repro", stage)
    online = read_features(project.folder / "features/binned/mine/online.parquet").scores
    assert (len(online), online.violating.sum(), online.origin.skipped_rows) == (32, 8, 8)
    assert project.stale(stage) == set()
    project.run("dvc", "repro", "features@demo")
    project.append_comment("kaggle_test_labels.csv")
    assert project.stale(stage, "features@demo") == {stage}
