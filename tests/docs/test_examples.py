"""Each example of the manual runs, and prints what the manual shows."""

import json
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
import typer
from ruamel.yaml import YAML

from moderation.cli.app import app
from moderation.cli.help import parts_of
from moderation.datasets.settings import SyntheticSettings
from moderation.datasets.synthetic import write_synthetic
from moderation.presenting.saving import _rendered as rendered
from moderation.study.registry import FIGURES, OF_THE_PAPER
from tests.docs.reader import PAGES, TOLERANCE, Reader, agrees, blocks_of, commands_in
from tests.support import ROOT
from tests.support.project import BRIEF_EXPERIMENTS

WITH_EXAMPLES = {str(page.relative_to(ROOT)) for page in PAGES if any(language for _, language, _ in blocks_of(page))}
WITH_TESTS_OF_THEIR_OWN = {"README.md", "docs/tutorial.md", "docs/guides/few-labels.md"}
WITH_TESTS_OF_THEIR_OWN |= {
    "docs/guides/swap-the-model.md",
    "docs/background/results.md",
    "docs/guides/into-a-paper.md",
    "docs/guides/text-vectors.md",
    "docs/guides/leave-perspective.md",
}
COMMANDS = [one for page in PAGES for _, kind, block in blocks_of(page) if kind == "sh" for one in commands_in(block)]
MAKEFILE = (ROOT / "Makefile").read_text()


def test_the_readme(follow, here, brief):
    """`make demo` is played by the command that runs the same study without DVC."""

    def rewrite(command):
        if command == "make demo":
            return f"moderation demo --out experiments/demo {brief()}"
        return re.search(r"moderation serve .*", MAKEFILE)[0] if command == "make serve" else command

    def after(command, finished):
        if command.startswith("moderation demo"):
            shutil.copytree(here / "experiments/demo", here / "features/synthetic")

    assert len(follow("README.md", rewrite=rewrite, after=after)) == 3


def test_the_tutorial(follow, here):
    shutil.copytree(ROOT / "experiments/examples", here / "experiments/examples")
    assert len(follow("docs/tutorial.md")) > 5


def test_leaving_perspective(follow, files, monkeypatch):
    """A function that knows one word plays Detoxify."""
    pytest.importorskip("googleapiclient", reason="the dev extra is not installed")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    Path("mine.py").write_text(
        "def score(texts):\n    return {'toxicity': [0.1 + 0.8 * ('idiot' in one) for one in texts]}"
    )
    outputs = follow(
        "docs/guides/leave-perspective.md", rewrite=lambda one: one.replace("detoxify:original", "python:mine:score")
    )
    assert len(outputs) == 3


def test_a_changed_copy_of_colbacid_reaches_a_page_of_two_columns(cli, here, monkeypatch):
    """The tables are short, and so are the experiments that the guide does not show."""
    shutil.copytree(ROOT / "experiments/examples", here / "experiments/examples")
    write_synthetic(SyntheticSettings(offline_rows=1000, online_rows=1000), here / "features/synthetic")
    has_latex = shutil.which("pdflatex")

    def rewrite(command):
        if command.startswith("moderation reproduce"):
            own = YAML(typ="safe").load(here / "mine.yaml")["experiments"]
            (here / "mine.yaml").write_text(json.dumps({"experiments": BRIEF_EXPERIMENTS | own}))
            monkeypatch.setattr("moderation.presenting.saving._rendered", lambda *_: ("", {"png": b""}))
        elif command.startswith("moderation report"):
            monkeypatch.setattr("moderation.presenting.saving._rendered", rendered)
            for name in FIGURES.keys() - OF_THE_PAPER:
                (here / f"study/runs/{name}.parquet").unlink()
        return command if has_latex or not command.startswith("pdflatex") else None

    with Reader(cli, monkeypatch, rewrite) as reader:
        reader.follow("docs/guides/into-a-paper.md", TOLERANCE)
    for figure in ("study/review-ratio.pdf", "two-lines.pdf"):
        assert b"/MediaBox [ 0 0 234 165.6 ]" in (here / figure).read_bytes()
    rows = dict(re.findall(r"raggedright ([A-Z][\w ]+?) & (.*)", (here / "study/review-ratio-table.tex").read_text()))
    assert list(rows) == ["Static threshold", "COLBACID", "BACID with offline ML", "Midpoint"]
    assert rows["Midpoint"] != rows["COLBACID"]
    if not has_latex:
        pytest.skip("compiling the page needs pdflatex")
    log = (here / "page.log").read_text(errors="replace")
    assert "page.pdf (1 page" in log and "Overfull" not in log and "undefined" not in log


@pytest.mark.parametrize("page", sorted(WITH_EXAMPLES - WITH_TESTS_OF_THEIR_OWN))
def test_a_page(page, follow, files, brief):
    small = brief(synthetic={"offline_rows": 1000, "online_rows": 1000})
    shorter = {"moderation demo": f" {small}", "moderation reproduce": f" {small} --runs 2"}
    if page == "docs/reference/commands.md":  # It shows no output.
        shorter |= {f"moderation {name}": " --runs 2" for name in ("replay", "plan", "sweep", "compare")}
    follow(page, rewrite=lambda command: command + shorter.get(" ".join(command.split()[:2]), ""))


def test_every_command_of_the_manual_and_the_help_is_well_formed():
    """This also covers those that need the real data, and the pipeline's."""
    program = typer.main.get_command(app)
    lines = [shlex.split(line)[1:] for line in [*COMMANDS, *parts_of(program)[1]] if line.startswith("moderation ")]
    assert len(lines) > 50
    for name, *arguments in (line for line in lines if line != ["--version"]):
        program.commands[name].make_context(name, arguments)


def test_the_targets_stages_and_extras_that_the_manual_names_exist():
    text = "\n".join(page.read_text() for page in PAGES)
    targets = set(re.findall(r"(?:`|^|&& )make ([a-z]+)", text, re.MULTILINE))
    stages = {
        name for names in re.findall(r"dvc (?:repro|exp run)((?: [a-z][\w@-]+)+)", text) for name in names.split()
    }
    extras = {name for names in re.findall(r"pip install .*?\[([\w,]+)\]", text) for name in names.split(",")}
    assert min(map(len, (targets, stages, extras))) > 3
    assert targets <= set(re.findall(r"^([a-z]+):", MAKEFILE, re.MULTILINE))
    assert {name.partition("@")[0] for name in stages} <= set(YAML().load(ROOT / "dvc.yaml")["stages"])
    assert extras <= set(tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"])


@pytest.mark.parametrize(
    ("shown", "verdict"),
    [
        ("It leaves 4.65% of\n20,000.", True),
        ("It leaves 4.66% ... 12 reviewers.", True),
        ("It leaves 4.85% of 20,000.", False),
        ("It needs 13 reviewers.", False),
        ("It keeps 4.65% of 20,000.", False),
        ("12 reviewers ... It leaves", False),
    ],
)
def test_an_output_agrees_only_if_its_words_and_numbers_do(shown, verdict):
    assert agrees(shown, "It leaves 4.65% of 20,000. It needs 12 reviewers.") == verdict
