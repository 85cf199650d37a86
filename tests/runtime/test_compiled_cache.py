"""The disk cache of compiled code never serves code other than the sources'."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support import ROOT

PROGRAM = """
from numba.core import event
from tests.support.streams import context_for, features, play

online = features([0.5] * 4, [1] * 4)
with event.install_recorder("numba:compile") as compiles:
    outcome, _ = play("static-threshold", online, context_for(online, online), [0] * 4)
print(outcome.admitted.sum(), "compiled" if compiles.buffer else "cached")
"""
EDIT = """
import pathlib
file = pathlib.Path("moderation/policies/parts/binned.py")
file.write_text(file.read_text().replace("min(upper, 1.0)", "min(upper, 0.0)"))
"""
UNDO = EDIT.replace('"min(upper, 1.0)", "min(upper, 0.0)"', '"min(upper, 0.0)", "min(upper, 1.0)"')


@pytest.fixture
def run(tmp_path):
    for folder in ("moderation", "tests"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__"))

    def run(*parts):
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
        command = [sys.executable, "-c", "".join(parts)]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    return run


def test_an_edit_to_another_compiled_file_takes_effect_despite_the_cache(run):
    with ThreadPoolExecutor() as pool:  # Of two processes that start together, one waits for the other's result.
        assert sorted(pool.map(run, [PROGRAM] * 2)) == [["4", "cached"], ["4", "compiled"]]
    assert run(EDIT, PROGRAM) == ["0", "compiled"]


def test_code_that_was_imported_before_an_edit_is_not_cached_as_the_edited_code(run):
    assert run("import moderation.policies.parts.binned", EDIT, PROGRAM)[0] == "4"
    assert run(PROGRAM)[0] == "0"


def test_code_that_was_imported_after_an_edit_is_not_cached_as_the_earlier_code(run):
    assert run("import moderation", EDIT, "import moderation.policies.parts.binned", UNDO, PROGRAM)[0] == "0"
    assert run(PROGRAM)[0] == "4"
