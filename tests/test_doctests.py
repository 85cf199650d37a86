"""The examples in the docstrings run, and each public function has one."""

import doctest
import inspect
from importlib import import_module

import pytest

import moderation
from moderation import theory
from tests.support import ROOT

FILES = [path for path in sorted((ROOT / "moderation").rglob("*.py")) if ">>>" in path.read_text()]
FILES.remove(ROOT / "moderation/advice/redrawing.py")  # Its example needs a study, and the guide runs the like of it.


@pytest.mark.parametrize("module", [".".join(path.relative_to(ROOT).with_suffix("").parts) for path in FILES])
def test_the_examples_give_what_they_show(module, here):
    results = doctest.testmod(import_module(module))
    assert results.attempted and not results.failed


def test_each_public_function_has_an_example():
    public = [getattr(package, name) for package in (moderation, theory) for name in package.__all__]
    public += [getattr(moderation.Moderator, name) for name in vars(moderation.Moderator) if name[0] != "_"]
    assert [one for one in public if not inspect.getdoc(one)] == []
    assert [one for one in public if inspect.isroutine(one) and ">>>" not in one.__doc__] == []
