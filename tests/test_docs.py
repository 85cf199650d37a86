"""The docs' examples run, their links lead somewhere, and their tables are what the code computes."""

import json
import re
import shlex
import shutil

import pandas as pd
import pytest
from ruamel.yaml import YAML

import moderation
from moderation import theory
from moderation.datasets.settings import SyntheticSettings
from moderation.datasets.synthetic import write_synthetic
from moderation.params import Params
from tests.support import ROOT
from tests.support.clock import MONDAY, poisson
from tests.support.project import BRIEF_EXPERIMENTS

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("[def]*/README.md")]


def example(page, language):
    return re.search(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)[1]


def test_links_lead_to_files_and_headings():
    def leads(page, target):
        name, _, anchor = target.partition("#")
        file = page.parent / name if name else page
        headings = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE) if anchor and file.exists() else []
        return file.exists() and anchor in [
            "",
            *(re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings),
        ]

    links = [(page, link) for page in PAGES for link in re.findall(r"\]\(([^):]+)\)", page.read_text())]
    assert len(links) > 100
    assert [link for link in links if not leads(*link)] == []


def test_the_map_of_the_paper_names_files_that_exist():
    paths = re.findall(r"`(\w+/[\w/]+(?:\.py)?)`", (ROOT / "docs/paper.md").read_text())
    assert len(paths) > 15 and [path for path in paths if not (ROOT / "moderation" / path).exists()] == []


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/commands.md",
        "docs/policies.md",
        "docs/library.md",
        "docs/theory.md",
        "docs/switching-on.md",
        "docs/by-the-clock.md",
    ],
)
def test_the_examples_run(page, cli, here):
    """On small synthetic tables. The README's scoring and whole study are run by tests of their own."""
    for part, file in write_synthetic(
        SyntheticSettings(offline_rows=1000, online_rows=1000), here / "features/synthetic"
    ).items():
        shutil.copy(file, f"{part}.parquet")
    shutil.copy(ROOT / "experiments/examples/above_half.py", here)
    (here / "shifts.csv").write_text(example("docs/files.md", "csv"))
    (here / "roster.csv").write_text(example("docs/by-the-clock.md", "csv"))
    pd.read_parquet("online.parquet").assign(time=MONDAY + poisson(1000, 100)).to_parquet("timed.parquet")
    (here / "shop.yaml").write_text(example("docs/theory.md", "yaml"))
    text = (ROOT / page).read_text().replace("$ONLINE", "online.parquet").replace("$OFFLINE", "offline.parquet")
    commands = re.findall(r"^moderation ((?:inspect|replay|plan|check-policy|theory) [^#\n]*)", text, re.MULTILINE)
    programs = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    assert commands or programs
    assert [finished.err for command in commands if (finished := cli(*shlex.split(command))).status] == []
    for program in programs:
        exec(program, {})


def test_the_public_names_and_the_keys_of_an_instance_are_documented():
    library, typed = ((ROOT / f"docs/{name}.md").read_text() for name in ("library", "theory"))
    assert [name for name in moderation.__all__ if f"`{name}" not in library or not getattr(moderation, name)] == []
    keys = [
        key for model in (theory.Instance, theory.JobType, theory.Cost, theory.Tuning) for key in model.model_fields
    ]
    assert [key for key in [*keys, *theory.__all__] if not re.search(rf"\b{key}\b", typed)] == []


def test_every_parameter_is_documented():
    page = (ROOT / "docs/parameters.md").read_text()
    keys = [key for section in Params.model_json_schema()["$defs"].values() for key in section["properties"]]
    assert [key for key in keys if not re.search(rf"[`.]{key}[`.]", page)] == []


@pytest.mark.parametrize("page", ["docs/parameters.md", "docs/models.md"])
def test_example_parameters_are_valid(page):
    examples = re.findall(r"```yaml\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    assert examples and all(Params.model_validate(YAML(typ="safe").load(one)) != Params() for one in examples)


def test_the_readme_table_is_what_the_stand_in_gives(cli, real_data, tmp_path, unrendered):
    (tmp_path / "p.yaml").write_text(
        json.dumps({"experiments": BRIEF_EXPERIMENTS | {"thresholds": {"reviewers": [0]}}})
    )
    tables = real_data / "civil_standin_scores.parquet", "--offline", real_data / "wikipedia_scores.parquet"
    out = cli("reproduce", *tables, "--out", tmp_path, "--params", tmp_path / "p.yaml").out
    table = "\n".join(line for line in out.splitlines() if line.startswith("|"))
    assert "colbacid" in table
    assert table in (ROOT / "README.md").read_text()
    assert table in (ROOT / "docs/stand-in/review-ratio-table.md").read_text()
