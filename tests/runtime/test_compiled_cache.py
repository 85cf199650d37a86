"""The disk cache of compiled code never serves code other than the sources', and outlasts an edit to any other file."""

import ast
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import pytest

from moderation.runtime.our_sources import PACKAGE, compiled_sources

PROGRAM = """
from numba.core import event
from moderation.policies.parts.admission import Admission
from moderation.policies.parts.queues import OldestFirst
from moderation.runtime.compiled import machine_code

admission = Admission(OldestFirst.empty(1), OldestFirst.empty(1), 1.0, 1.0)
with event.install_recorder("numba:compile") as compiles:
    first = machine_code(Admission.first, admission)
print(first(admission), "compiled" if compiles.buffer else "cached")
"""
EDIT = """
import pathlib
file = pathlib.Path("moderation/policies/parts/queues.py")
file.write_text(file.read_text().replace("self.ends[0] else NO_JOB", "self.ends[0] else 7"))
"""
UNDO = EDIT.replace('else NO_JOB", "self.ends[0] else 7"', 'else 7", "self.ends[0] else NO_JOB"')
IMPORT = "import moderation.policies.parts.queues"
NEVER_COMPILED = ["study/figures", "reading", "scoring", "service", "live", "cli", "advice", "options", "presenting"]


@pytest.fixture
def run(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "moderation", ignore=shutil.ignore_patterns("__pycache__"))

    def run(*parts):
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
        command = [sys.executable, "-c", "".join(parts)]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    return run


def test_only_an_edit_to_a_compiled_file_compiles_again_and_it_takes_effect(run, tmp_path):
    with ThreadPoolExecutor() as pool:  # Of two processes that start together, one waits for the other's result.
        assert sorted(pool.map(run, [PROGRAM] * 2)) == [["-1", "cached"], ["-1", "compiled"]]
    for folder in NEVER_COMPILED:
        files = list((tmp_path / "moderation" / folder).rglob("*.py"))
        assert files
        for file in files:
            file.write_text(f"{file.read_text()}# An edit.\n")
    assert run(PROGRAM) == ["-1", "cached"]
    assert run(EDIT, PROGRAM) == ["7", "compiled"]


def test_code_that_was_imported_before_an_edit_is_not_cached_as_the_edited_code(run):
    assert run(IMPORT, EDIT, PROGRAM)[0] == "-1"
    assert run(PROGRAM)[0] == "7"


def test_code_that_was_imported_after_an_edit_is_not_cached_as_the_earlier_code(run):
    assert run("import moderation", EDIT, IMPORT, UNDO, PROGRAM)[0] == "7"
    assert run(PROGRAM)[0] == "-1"


@cache
def top_level(file):
    """For each name at the top of a file, the statements that define it, or the file and the name that it imports."""
    names = {}
    for node in ast.parse(file.read_text()).body:
        if isinstance(node, ast.ImportFrom) and node.module.startswith("moderation"):
            module = PACKAGE.parent / node.module.replace(".", "/")
            home = module / "__init__.py" if module.is_dir() else module.with_suffix(".py")
            for alias in node.names:
                whole = module / f"{alias.name}.py"
                used = [(whole, name) for name in top_level(whole)] if whole.is_file() else [(home, alias.name)]
                names[alias.asname or alias.name] = used
        elif hasattr(node, "name"):
            names[node.name] = [node]
        else:
            for one in ast.walk(node):
                if isinstance(one, ast.Name) and isinstance(one.ctx, ast.Store):
                    names.setdefault(one.id, []).append(node)
    return names


def compiled_names(file):
    """The names in a file that are marked for compiling, or that are given to `machine_code`."""
    for node in ast.walk(ast.parse(file.read_text())):
        marks = {getattr(one, "id", None) for one in getattr(node, "decorator_list", ())}
        if marks & {"compiled", "compiled_function", "compiled_when_called", "kernel"}:
            yield node.name
        if isinstance(node, ast.Call) and getattr(node.func, "id", None) == "machine_code":
            yield ast.unparse(node.args[0]).partition(".")[0]


def reached_from(files):
    """The files of every name that the compiled names use, however indirectly, in code or as a type."""
    seen, pending = set(), [(file, name) for file in files for name in compiled_names(file)]
    while pending:
        file, name = item = pending.pop()
        if item not in seen and file != PACKAGE / "runtime/compiled.py":
            seen.add(item)
            for one in top_level(file).get(name, ()):
                if isinstance(one, ast.AST):
                    pending += [(file, used.id) for used in ast.walk(one) if isinstance(used, ast.Name)]
                else:
                    pending.append(one)
    return {file for file, _ in seen}


@pytest.mark.parametrize("of_scoring", [False, True])
def test_the_key_has_just_the_sources_that_compiled_code_can_reach(of_scoring):
    files = [file for file in PACKAGE.rglob("*.py") if file.is_relative_to(PACKAGE / "scoring") == of_scoring]
    keyed = set(compiled_sources(of_scoring)) - {PACKAGE / "runtime/compiled.py", PACKAGE / "runtime/compiler.py"}
    assert len(keyed) > 2 and reached_from(files) == keyed
