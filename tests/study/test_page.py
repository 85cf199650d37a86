"""What the report shows, and in which order."""

import json
import re
import shutil
from dataclasses import replace

import pandas as pd
import pytest

from moderation.formats.runs import read_runs, write_runs
from moderation.study.registry import FIGURES, OF_THE_PAPER
from tests.support import ROOT


@pytest.fixture
def page(cli, here, unrendered):
    """Draw the released study again, and return its page."""
    shutil.copytree(ROOT / "tests/fixtures/release-67a2872/study", "experiments/mine")

    def drawn():
        finished = cli("report", "experiments/mine")
        assert finished.status == 0 and finished.out.endswith("experiments/mine/report.html\n")
        return (here / "experiments/mine/report.html").read_text(), finished.err

    return drawn


def test_the_result_and_the_main_figure_lead_and_our_results_stand_apart(page):
    text, _ = page()
    marks = 'class="result"', '<figure id="review-ratio"', '<h2 id="paper"', 'id="claims"', '<h2 id="ours"'
    assert sorted(marks, key=text.index) == list(marks)
    papers, ours = text.split('<h2 id="ours"')
    assert [name for name in FIGURES if f'<figure id="{name}"' in papers] == list(OF_THE_PAPER)
    assert '<figure id="baselines"' in ours and "calibrated" in ours
    assert "calibrated" not in papers and "have not run" in papers


def test_the_experiments_on_the_theorems_join_the_report_once_they_have_run(page, cli, here):
    theory = "theory", "optimism-fails", "--reduced", "--out"
    assert json.loads(cli(*theory, "experiments/_theory-demo/optimism-fails", "--runs", 2, "--json").out)
    text, _ = page()
    assert "BACID.UCB never reviews a video" in text and "in 0 of 2 runs" in text and "have not run" not in text

    cli(*theory, "experiments/mine", "--runs", 3)
    assert "in 0 of 3 runs" in page()[0]

    (here / "experiments/mine/optimism-fails.png").unlink()
    assert "in 0 of 3 runs" in page()[0]  # It is drawn again from its runs, which version 0.2 did not store.
    for name in ("optimism-fails.png", "runs/theory-optimism-fails.parquet"):
        (here / "experiments/mine" / name).unlink()
    text, said = page()
    assert "never reviews a video" not in text and "optimism-fails in experiments/mine are incomplete" in said


@pytest.mark.parametrize(
    ("online", "offline", "judged"), [(48_660, 400, True), (48_659, 400, False), (97_320, 399, False)]
)
def test_a_study_with_too_few_comments_has_a_banner_and_no_verdict(page, here, online, offline, judged):
    folder = here / "experiments/mine"
    for file in folder.glob("runs/*.parquet"):
        runs, study = read_runs(file)
        write_runs(runs, replace(study, online_rows=online, offline_rows=offline), file)
    text, _ = page()
    findings = pd.read_csv(folder / "comparison.csv").query("topic != 'data'")
    assert (set(findings["verdict"]) != {"not tested"}) == judged == bool(re.search(r"\d+ fails? ", text))
    assert findings["ours"].str.contains("The difference is").any()
    assert (json.loads((folder / "metrics.json").read_text())["claims"]["not_tested"] < 15) == judged
    for words in (text, (folder / "comparison.md").read_text(), (folder / "review-ratio-table.md").read_text()):
        assert ("neither confirm nor refute" not in words) == judged
    assert judged or text.index("Too few comments for a verdict") < text.index('class="result"')


def test_a_resampled_stream_is_flagged(page, here):
    assert "Resampled data" not in page()[0]
    for file in here.glob("experiments/mine/runs/*.parquet"):
        runs, study = read_runs(file)
        write_runs(runs, replace(study, online=study.online.renamed("civil_private_resampled.parquet", None)), file)
    assert "Resampled data" in page()[0]
