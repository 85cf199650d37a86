"""The remedy for a missing extra suits the way in which the program was installed."""

import pytest

from moderation.runtime import installation
from moderation.runtime.errors import ModerationError


def remedy():
    with pytest.raises(ModerationError) as error:
        installation.require_extra("no_such_package", "serve")
    return str(error.value)


def test_in_a_checkout_it_keeps_the_pins():
    assert remedy().endswith('pip install -c constraints.txt -e ".[serve]"')


def test_elsewhere_it_names_the_python_that_has_the_program(monkeypatch, tmp_path):
    monkeypatch.setattr(installation, "__file__", str(tmp_path / "moderation/runtime/installation.py"))
    monkeypatch.setattr("sys.executable", "/my env/python")
    assert remedy().endswith("""Run: '/my env/python' -m pip install "congested-moderation[serve]\"""")
