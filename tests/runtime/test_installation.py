"""The remedy for a missing extra suits the way in which the program was installed."""

import json
from types import SimpleNamespace

import pytest

from moderation.runtime import installation
from moderation.runtime.errors import ModerationError

FROM_GIT = {"url": "file:///a/repo", "vcs_info": {"vcs": "git", "commit_id": "abc"}}


def remedy():
    with pytest.raises(ModerationError) as error:
        installation.require_extra("no_such_package", "serve")
    return str(error.value)


def test_in_a_checkout_it_keeps_the_pins():
    assert remedy().endswith('pip install -c constraints.txt -e ".[serve]"')


@pytest.mark.parametrize(
    ("record", "origin"),
    [(FROM_GIT, " @ git+file:///a/repo@abc"), ({"url": "file:///a/b.whl"}, " @ file:///a/b.whl"), (None, "")],
)
def test_elsewhere_it_names_where_pip_found_the_program(monkeypatch, tmp_path, record, origin):
    monkeypatch.setattr(installation, "__file__", str(tmp_path / "moderation/runtime/installation.py"))
    found = SimpleNamespace(read_text=lambda name: record and json.dumps(record))
    monkeypatch.setattr("importlib.metadata.distribution", lambda name: found)
    assert remedy().endswith(f"Run: pip install 'congested-moderation[serve]{origin}'")
