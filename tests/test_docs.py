"""The docs' examples run, their links lead somewhere, and their tables are what the code computes."""

import re

import pytest
from ruamel.yaml import YAML

from moderation.params import Params
from tests.support import ROOT

PAGES = [ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("[def]*/README.md")]


def example(page, language):
    return re.search(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)[1]


def test_links_lead_to_files():
    links = [page.parent / link for page in PAGES for link in re.findall(r"\]\(([^):#]+)[#)]", page.read_text())]
    assert len(links) > 20
    assert [link for link in links if not link.exists()] == []


def test_every_parameter_is_documented():
    page = (ROOT / "docs/parameters.md").read_text()
    keys = [key for section in Params.model_json_schema()["$defs"].values() for key in section["properties"]]
    assert [key for key in keys if not re.search(rf"[`.]{key}[`.]", page)] == []


@pytest.mark.parametrize("page", ["docs/parameters.md", "docs/models.md"])
def test_example_parameters_are_valid(page):
    assert Params.model_validate(YAML(typ="safe").load(example(page, "yaml"))) != Params()


def test_the_readme_table_is_what_the_stand_in_gives(cli, real_data, tmp_path):
    (tmp_path / "p.yaml").write_text(
        "experiments: {views: {most_views: 1}, thresholds: {reviewers: [0]},"
        " baselines: {policies: [colbacid], reviewers: [0]}, ablation: {parts: [learning]}}"
    )
    tables = real_data / "civil_standin_scores.parquet", "--offline", real_data / "wikipedia_scores.parquet"
    out = cli("reproduce", *tables, "--out", tmp_path, "--params", tmp_path / "p.yaml").out
    table = "\n".join(line for line in out.splitlines() if line.startswith("|"))
    assert "colbacid" in table
    assert table in (ROOT / "README.md").read_text()
    assert table in (ROOT / "docs/stand-in/review-ratio-table.md").read_text()
