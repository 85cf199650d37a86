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
    "simulate-models": ["moderation.advice.compare.numbers", *BUILT_IN],
    "compare": ["moderation.advice.compare.pages"],
    "simulate-theory": [experiment_module(name).__name__ for name in EXPERIMENTS],
    "theory": ["moderation.theory.report"],
}
# These print, validate or move bytes, and published.py only fills messages and defaults outside the report.
PLUMBING = {"console.py", "errors.py", "files.py", "published.py", "section.py", "transfer.py", "__init__.py"}
PLUMBING |= {"cluster.py", "users_code.py", "our_sources.py", "spelling.py", "installation.py", "workspace.py"}
PLUMBING |= {"forking.py", "shared_state.py"}
NO_EFFECT = {"watch-simulation": {"registry.py"}}
"""The registries hold names, labels and colours."""
for stage in "prepare-wikipedia", "prepare-civil", "synthesize", "report":  # These compile nothing.
    NO_EFFECT[stage] = {"compiled.py", "compiler.py"}
NO_EFFECT["simulate-models"] = {"registry.py"}
NO_EFFECT["simulate-theory"] = {"registry.py", "statistics.py", "text.py", "verdicts.py"}
"""These make the theorems' tables from the runs."""
ONLY_IMPORTED = {"moderation/params.py", "moderation/advice/clock/given.py", "moderation/advice/estimates.py"}
"""The models' stage has no clock and no estimate, and DVC watches the keys of params.yaml."""


def code_of(stage):
    """The dependencies of a stage, with those of each stage whose output it reads."""
    deps = list(STAGES[stage].get("deps", ()))
    return deps + [one for name, other in STAGES.items() if other.get("outs", [0])[0] in deps for one in code_of(name)]


def imported_files(modules):
    found, pending = set(), list(modules)
    while pending:
        stem = PACKAGE.parent / pending.pop().replace(".", "/")
        path = stem / "__init__.py" if stem.name == "reading" else stem.with_suffix(".py")
        if path.is_file() and path not in found and str(path.relative_to(PACKAGE.parent)) not in ONLY_IMPORTED:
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
    deps = code_of(stage) if stage.startswith(("simulate", "theory")) else STAGES[stage]["deps"]
    assert [path for path in files if not any(map(path.is_relative_to, deps))] == []


def test_every_named_file_exists_and_no_simulation_of_a_study_depends_on_how_it_looks():
    named = {dep for stage in STAGES.values() for dep in stage.get("deps", ()) if dep.startswith("moderation")}
    assert [dep for dep in named if not (ROOT / dep).exists()] == []
    looks = [*PACKAGE.glob("study/figures/*.py"), *PACKAGE.rglob("registry.py"), *PACKAGE.glob("presenting/*.*")]
    simulation = STAGES["watch-simulation"]
    assert [path for path in looks if any(path.is_relative_to(ROOT / dep) for dep in simulation["deps"])] == []
    assert simulation["outs"][0] in STAGES["replay"]["deps"]


@pytest.mark.parametrize("stage", ["simulate-theory", "simulate-theory-demo", "simulate-models", "replay"])
def test_no_stage_that_simulates_depends_on_a_style(stage):
    looks = ["policies/registry.py", "theory/registry.py", "theory/figures.py", "advice/compare/pages.py"]
    looks += [f"presenting/{name}.py" for name in ("style", "looks", "canvas", "saving")]
    assert all((PACKAGE / name).exists() for name in looks)
    assert [name for name in looks if any(map(Path("moderation", name).is_relative_to, code_of(stage)))] == []
    assert not any(str(key).startswith("figures") for key in STAGES[stage]["params"])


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
