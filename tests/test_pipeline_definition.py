"""dvc.yaml must name the code that shapes a stage's output, or an edit would leave a stale result in place."""

import ast
from importlib.util import find_spec
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from moderation.policies import choice
from moderation.policies.registry import POLICIES
from moderation.scoring import kinds
from moderation.study.registry import FIGURES, presentation_of
from moderation.theory.registry import EXPERIMENTS, experiment_module
from tests.support import ROOT

PACKAGE = Path(find_spec("moderation").origin).parent
STAGES = {name: stage.get("do", stage) for name, stage in YAML().load(ROOT / "dvc.yaml")["stages"].items()}
BUILT_IN = [choice.module_of(name).__name__ for name in POLICIES]
ENTRY_MODULES = {
    "prepare-wikipedia": ["moderation.datasets.prepare"],
    "prepare-civil": ["moderation.datasets.prepare"],
    "score": ["moderation.scoring.run", *(f"moderation.scoring.models.{kind}" for kind in kinds.KINDS)],
    "synthesize": ["moderation.datasets.synthetic"],
    "features": ["moderation.formats.features", "moderation.reading"],
    "watch-simulation": [
        "moderation.study.experiments",
        *BUILT_IN,
    ],
    "report": ["moderation.study.report", *(presentation_of(name).__name__ for name in FIGURES)],
    "compare": ["moderation.advice.compare.numbers", "moderation.advice.compare.pages", *BUILT_IN],
    "theory": [
        "moderation.theory.report",
        *(experiment_module(name).__name__ for name in EXPERIMENTS),
    ],
}
# These print, validate or move bytes, and published.py only fills messages and defaults outside the report.
PLUMBING = {"console.py", "errors.py", "files.py", "published.py", "section.py", "transfer.py", "__init__.py"}
PLUMBING |= {"cluster.py", "users_code.py", "our_sources.py", "spelling.py", "installation.py", "workspace.py"}
PLUMBING |= {"forking.py", "shared_state.py"}
NO_EFFECT = {"watch-simulation": {"registry.py"}, "report": {"compiled.py", "compiler.py"}}
"""The registries hold names, labels and colours. The report compiles nothing."""


def imported_files(modules):
    found, pending = set(), list(modules)
    while pending:
        stem = PACKAGE.parent / pending.pop().replace(".", "/")
        path = stem / "__init__.py" if stem.name == "reading" else stem.with_suffix(".py")
        if path.is_file() and path not in found:
            found.add(path)
            for node in ast.walk(ast.parse(path.read_text())):
                if isinstance(node, ast.ImportFrom) and node.module.startswith("moderation"):
                    pending += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    return {path.relative_to(PACKAGE.parent) for path in found if path.name not in PLUMBING}


@pytest.mark.parametrize("stage", ENTRY_MODULES)
def test_a_stage_depends_on_the_code_that_it_imports(stage):
    files = imported_files(ENTRY_MODULES[stage])
    files = {path for path in files if path.name not in NO_EFFECT.get(stage, ())}
    assert len(files) > len(ENTRY_MODULES[stage])
    assert [path for path in files if not any(map(path.is_relative_to, STAGES[stage]["deps"]))] == []


def test_every_named_file_exists_and_no_simulation_of_a_study_depends_on_how_it_looks():
    named = {dep for stage in STAGES.values() for dep in stage.get("deps", ()) if dep.startswith("moderation")}
    assert [dep for dep in named if not (ROOT / dep).exists()] == []
    looks = [*PACKAGE.glob("study/figures/*.py"), *PACKAGE.rglob("registry.py"), *PACKAGE.glob("presenting/*.*")]
    simulation = STAGES["watch-simulation"]
    assert [path for path in looks if any(path.is_relative_to(ROOT / dep) for dep in simulation["deps"])] == []
    assert simulation["outs"][0] in STAGES["replay"]["deps"]


def test_the_report_imports_no_simulation():
    assert [
        path
        for path in imported_files(ENTRY_MODULES["report"])
        if "simulat" in str(path) or path.name == "experiments.py"
    ] == []


def test_every_experiment_is_a_stage():
    for name in FIGURES:
        assert f"experiments/${{key}}/runs/{name}.parquet" in STAGES["report"]["deps"]
        assert f"experiments/${{key}}/{name}.png" in STAGES["report"]["outs"]
    assert list(STAGES["replay"]["matrix"]["experiment"]) == list(FIGURES)
    assert tuple(YAML().load(ROOT / "params.yaml")["theory"]) == EXPERIMENTS
