"""The published results are what the code gives on the real data."""

import json
import re
import shlex

import pytest

from moderation import published, replay
from tests.docs.reader import blocks_of, commands_in
from tests.support import ROOT
from tests.support.project import BRIEF_EXPERIMENTS

RESULTS, FIGURES = "docs/background/results.md", ROOT / "docs/figures"


def cells(page):
    """Return the means and radii in the rows of the paper's policies, in the page's order."""
    rows = re.findall(rf"^\| (?:{'|'.join(published.MISCLASSIFIED_PCT)}) .*", (ROOT / page).read_text(), re.MULTILINE)
    return re.findall(r"([\d.]+) ± ([\d.]+)", "".join(rows))


def test_the_pages_repeat_the_benchmarks_tables():
    whole, known = (cells(FIGURES / f"private-resampled/comparison{end}.md") for end in ("", "-known-labels"))
    assert len(whole) == 15 and cells("README.md") == whole and cells(RESULTS) == whole + known


def test_the_leading_table_is_what_the_resampled_private_set_gives(real_data):
    tables = real_data / "civil_private_resampled.parquet", real_data / "wikipedia_scores.parquet"
    ours = replay(*tables, policies=list(published.MISCLASSIFIED_PCT))["misclassified_pct"]
    assert ours.tolist() == pytest.approx([float(mean) for mean, _ in cells(RESULTS)[:15]], abs=0.0051)


def test_our_own_policys_table_is_what_its_command_gives(cli, here, real_data, unrendered):
    command = commands_in(blocks_of(RESULTS)[0][2])[0]
    for file in real_data.glob("*.parquet"):
        (here / file.name).symlink_to(file)
    others = BRIEF_EXPERIMENTS | {"baselines": {}, "thresholds": {"reviewers": [0]}, "review-ratio": {"reviewers": [0]}}
    (here / "brief.yaml").write_text(json.dumps({"experiments": others}))
    assert cli(*shlex.split(command)[1:], "--params", "brief.yaml").status == 0
    name = "baselines-table.md"
    assert (here / "DIR" / name).read_text() == (FIGURES / "civil-20k" / name).read_text()
