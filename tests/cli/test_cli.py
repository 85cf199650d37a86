import json
import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress
from functools import partial

import pandas as pd
import pytest
from PIL import Image

from moderation.policies.registry import DEFAULT_POLICIES
from moderation.runtime.files import sha256
from moderation.study.registry import FIGURES

SMALL = """
synthetic: {offline_rows: 2000, online_rows: 3000}
experiments: {views: {step: 50}, thresholds: {reviewers: [0, 4, 10]}, ablation: {parts: [learning]}}
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "small.yaml").write_text(SMALL)
    (tmp_path / "online.csv").write_text("label,score_a\n" + "1,0.6\n0,0.1\n1,0.95\n0,0.3\n" * 50)
    (tmp_path / "offline.csv").write_text("label,score_a\n1,0.9\n0,0.2\n")
    return tmp_path


@pytest.fixture
def replay(cli, folder):
    return lambda *arguments: cli("replay", "online.csv", "--offline", "offline.csv", *arguments)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_json_is_all_that_standard_output_holds(replay):
    status, out, _ = replay("--policy", "static-threshold", "--review-ratio", 0, "--review-ratio", 1, "--json")
    keys = ["policy", "review_ratio", "runs", "misclassified_pct", "ci_low", "ci_high"]
    assert status == 0
    assert [[row[key] for key in keys] for row in json.loads(out)] == [
        ["static-threshold", 0, 50, 25, 25, 25],
        ["static-threshold", 1, 50, 0, 0, 0],
    ]


def test_the_default_table_has_every_policy_at_the_papers_ratios_and_names_its_data(replay):
    out = replay("--runs", 2, "--model-name", "[bold]mine").out
    assert "\nOnline: online.csv. Offline: offline.csv. Model: [bold]mine." in out
    assert all(out.count(f"| {policy} ") == 2 * 5 for policy in DEFAULT_POLICIES)


def test_replay_and_plan_begin_with_the_answer(cli, replay):
    """The threshold of 0.9 misses the quarter of the comments that score 0.6, and 0.5 makes no mistake."""
    policies = "--policy", "static-threshold", "--policy", "ai-only"
    answer = "With 0 reviews for each 100 comments, ai-only leaves 0.00% of the comments misclassified, the least of"
    assert replay(*policies, "--review-ratio", 0).out.startswith(answer)
    plan = "plan", "online.csv", "--offline", "offline.csv", "--runs", 2, "--target-pct", 10, *policies[:2]
    staff = "--comments-per-day", 100, "--reviews-per-reviewer", 10
    reviewers = json.loads(cli(*plan, *staff, "--json").out)[0]["reviewers"]
    answer = f"To leave at most 10% misclassified, static-threshold needs {reviewers} reviewers (a review ratio of"
    assert cli(*plan, *staff).out.startswith(answer)


def test_one_run_has_no_interval(replay):
    row = json.loads(replay("--runs", 1, "--json").out)[0]
    assert (row["runs"], row["ci_low"], row["ci_high"]) == (1, None, None)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--policy", "best"], "Choose from: static-threshold"),
        (["--review-ratio", "5"], "For 5%, give 0.05"),
        (["--review-ratio", "nan"], "from 0 to 1"),
        (["--runs", "0"], "--runs must be from 1"),
        (["--runs", "1000000000"], "--runs must be from 1"),
        (["--seed", "-1"], "Invalid value"),
        (["--offline", "absent.csv"], "absent.csv: no such file"),
        (["--offline", "."], "a folder"),
        (["--params", "absent.yaml"], "absent.yaml: no such file"),
    ],
)
def test_bad_arguments_end_in_a_message(replay, arguments, message):
    status, out, err = replay(*arguments, "--json")
    assert (status != 0, out) == (True, "")
    assert message in err


def test_all_that_the_demo_makes_says_synthetic(cli, folder):
    status, out, _ = cli("demo", "--out", "out", "--params", "small.yaml")
    assert status == 0
    assert "synthetic" in out and "out/review-ratio.png" in out
    made = contents(folder / "out")
    expected = {f"{name}.{kind}" for name in FIGURES for kind in ("png", "pdf", "csv", "parquet")}
    assert {path.name for path in made} > expected | {"comparison.md", "review-ratio-table.md", "metrics.json"}
    assert [path.name for path, content in made.items() if b"synthetic" not in content] == []

    arguments = "out/synthetic_online.parquet", "--offline", "out/synthetic_offline.parquet", "--runs", 10, "--json"
    replayed = pd.DataFrame(json.loads(cli("replay", *arguments, "--online-name", "Our forum").out))
    assert replayed["source"][0].startswith("Online: Our forum (synthetic).")
    both = pd.read_csv("out/review-ratio.csv").merge(replayed, on=["policy", "review_ratio"])
    assert len(both) == 15
    assert both["ci_low_x"].tolist() == pytest.approx(both["ci_low_y"].tolist())


def test_reproduce_keeps_names_as_text_and_report_redraws_without_simulating(cli, folder):
    name = r"=1+1 $\frac$ <b>|x"
    arguments = "online.csv", "--offline", "offline.csv", "--params", "small.yaml", "--runs", 2
    assert cli("reproduce", *arguments, "--out", "out", "--online-name", name).status == 0
    assert pd.read_csv("out/views.csv")["source"][0].startswith(f"Online: {name}.")
    assert r"\<b\>\|x" in (folder / "out/comparison.md").read_text()
    page = (folder / "out/report.html").read_text()
    assert "&lt;b&gt;|x" in page and "<b>|x" not in page and "http://" not in page and "https://" not in page
    assert page.count("data:image/png") == len(FIGURES)
    assert page.count('class="warning"') == 1 and "Too few comments for a verdict" in page
    assert sha256(folder / "online.csv") in page and "numba" in page
    percent = pd.read_csv("out/review-ratio.csv").query("policy == 'colbacid'")["misclassified_pct"].iloc[-1]
    assert f"COLBACID leaves {percent:.2f}%" in page
    assert r"\$\textbackslash{}frac\$ $<$b$>$$\vert$x" in (folder / "out/review-ratio-table.tex").read_text()
    with Image.open("out/views.png") as image:
        assert name in image.info["Description"]

    before = contents(folder / "out")
    (folder / "out/views.png").unlink()
    (folder / "online.csv").unlink()
    redrawn = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "moderation", "report", "out"], capture_output=True, text=True
    )
    assert contents(folder / "out") == before
    assert "matplotlib" in redrawn.stderr and "moderation.simulation" not in redrawn.stderr

    assert cli("reproduce", *arguments, "--out", "out").status == 1
    assert contents(folder / "out") == before


def test_the_smallest_study_is_drawn_and_cannot_be_mixed_with_another(cli, folder, request):
    (folder / "one.csv").write_text("label,score_a\n0,0.5\n")
    (folder / "one.yaml").write_text(
        "experiments: {views: {most_views: 1}, review-ratio: {reviewers: [1], policies: [colbacid-loss-weighted]},"
        " thresholds: {percentiles: [5, 50, 95], reviewers: [0]}}"
    )
    arguments = "one.csv", "--offline", "offline.csv", "--runs", 1, "--params", "one.yaml"
    assert cli("reproduce", *arguments, "--out", "a").status == 0
    assert set(pd.read_csv("a/comparison.csv")["verdict"]) == {"differs", "not tested"}
    request.getfixturevalue("unrendered")
    assert cli("reproduce", *arguments, "--out", "b", "--seed", 1).status == 0
    for name in ("baselines", "ablation"):  # As in a study of the first release.
        (folder / f"a/runs/{name}.parquet").unlink()
    assert cli("report", "a").status == 0
    (folder / "b/runs/views.parquet").replace("a/runs/views.parquet")
    assert "other data or settings" in cli("report", "a").err
    assert "views.parquet: no such file" in cli("report", "b").err


def test_an_output_folder_that_is_a_file_is_refused_before_simulating(cli, folder):
    status, _, err = cli("reproduce", "online.csv", "--offline", "offline.csv", "--out", "offline.csv")
    assert (status, "it is a file" in err, "Simulating" in err) == (1, True, False)


def test_an_input_is_never_overwritten_by_a_result(cli, folder):
    (folder / "online.csv").rename("views.csv")
    before = contents(folder)
    assert "would overwrite" in cli("reproduce", "views.csv", "--offline", "offline.csv", "--out", folder).err
    assert contents(folder) == before


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "moderation", "replay", "--help"]
    finished = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in finished.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"torch", "dvc", "matplotlib", "numba", "pandas", "numpy"}


def test_a_terminal_shows_progress_and_ctrl_c_leaves_no_output(folder):
    ours, theirs = pty.openpty()
    command = [
        sys.executable,
        "-m",
        "moderation",
        "plan",
        "online.csv",
        "--target-pct",
        "0",
        "--runs",
        "10000",
        "--out",
        "o",
    ]
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # A background job would pass on that it ignores it.
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, stderr=theirs, stdout=subprocess.PIPE, env=environment, preexec_fn=heed) as process:
        os.close(theirs)
        shown = b""
        while b"planning" not in shown:
            shown += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        with suppress(OSError):  # Until the process closes the terminal.
            while more := os.read(ours, 4096):
                shown += more
        assert (process.wait(), process.stdout.read()) == (130, b"")
    os.close(ours)
    assert b"Traceback" not in shown and not list((folder / "o").iterdir())
