"""dvc.yaml must name the code that shapes a stage's output, or an edit would leave a stale result in place."""

import ast
from importlib.util import find_spec
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from moderation.experiments.registry import EXPERIMENTS
from moderation.experiments.theory.registry import THEORY
from moderation.policies.registry import POLICIES, TYPED_POLICIES
from moderation.scoring.kinds import KINDS
from tests.support import ROOT

PACKAGE = Path(find_spec("moderation").origin).parent
STAGES = {name: stage.get("do", stage) for name, stage in YAML().load(ROOT / "dvc.yaml")["stages"].items()}
ENTRY_MODULES = {
    "prepare-wikipedia": ["moderation.datasets.prepare"],
    "prepare-civil": ["moderation.datasets.prepare"],
    "score": ["moderation.scoring.run", *KINDS.values()],
    "synthesize": ["moderation.datasets.synthetic"],
    "features": ["moderation.tables.features", "moderation.tables.scores_reader"],
    "replay": ["moderation.experiments.registry", *EXPERIMENTS.values(), *POLICIES.values()],
    "report": ["moderation.report.build"],
    "compare": ["moderation.experiments.models", "moderation.report.model_pages", *POLICIES.values()],
    "theory": [
        *(
            f"moderation.{layer}.theory.{name.replace('-', '_')}"
            for layer in ("experiments", "report")
            for name in THEORY
        ),
        *TYPED_POLICIES.values(),
    ],
}
# These print, validate or move bytes, and published.py only fills messages and defaults outside the report.
PLUMBING = {"console.py", "errors.py", "files.py", "published.py", "section.py", "transfer.py", "__init__.py"}
PLUMBING |= {"cluster.py", "python_sources.py", "users_code.py"}


def imported_files(modules):
    found, pending = set(), list(modules)
    while pending:
        path = PACKAGE.parent / (pending.pop().replace(".", "/") + ".py")
        if path.is_file() and path not in found:
            found.add(path)
            for node in ast.walk(ast.parse(path.read_text())):
                if isinstance(node, ast.ImportFrom) and node.module.startswith("moderation"):
                    pending += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    return {path.relative_to(PACKAGE.parent) for path in found if path.name not in PLUMBING}


@pytest.mark.parametrize("stage", ENTRY_MODULES)
def test_a_stage_depends_on_the_code_that_it_imports(stage):
    files = imported_files(ENTRY_MODULES[stage])
    assert len(files) > len(ENTRY_MODULES[stage])
    assert [path for path in files if not any(map(path.is_relative_to, STAGES[stage]["deps"]))] == []


def test_every_experiment_is_a_stage():
    assert list(STAGES["replay"]["matrix"]["experiment"]) == list(EXPERIMENTS)
    assert tuple(YAML().load(ROOT / "params.yaml")["theory"]) == THEORY
