import importlib
import shutil

import pytest

from tests.release.calls import write_inputs
from tests.release.released import SECOND


@pytest.fixture(scope="session")
def written_inputs(tmp_path_factory):
    write_inputs(folder := tmp_path_factory.mktemp("inputs"))
    return folder


@pytest.fixture
def inputs(here, written_inputs):
    """The folder holds the files that the calls name."""
    return shutil.copytree(written_inputs, here, dirs_exist_ok=True)


@pytest.fixture
def program(here, monkeypatch):
    """The user's program that made the states of release 1dff664, under the name by which its pickles know it."""
    shutil.copy(SECOND / "program.py", here)
    monkeypatch.syspath_prepend(here)
    return importlib.import_module("program")
