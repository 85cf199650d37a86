"""The guide's requests give what it shows, and the reference names every route and option."""

import json
import re
import shlex

import pytest
import typer

from moderation.cli.app import app
from moderation.reading.layout import Layout
from tests.support import ROOT

GUIDE, REFERENCE = ((ROOT / f"docs/{name}.md").read_text() for name in ("service", "service-reference"))


def test_the_guides_requests_give_what_it_shows_and_each_route_is_documented(serve):
    client = serve(*shlex.split(re.search(r"^moderation serve --db reviews.db (.*)", GUIDE, re.MULTILINE)[1]))
    sent = re.findall(r"^curl .*:8000([^ \"]+)\"?(?: -d '(.*)')?$", GUIDE, re.MULTILINE)
    decision, feed = (client(path, body.encode() or None).body for path, body in sent)
    shown = json.loads(re.search(r"```json\n(.*)", GUIDE)[1])
    assert decision.pop("reason").startswith(shown.pop("reason").removesuffix("..."))
    assert decision == shown | {"risk": pytest.approx(shown["risk"], abs=1e-4)} and feed["cursor"] == 0
    paths = client("/openapi.json").body["paths"]
    routes = {f"{method.upper()} {path}" for path in paths for method in paths[path]}
    assert routes == set(re.findall(r"`((?:GET|POST|DELETE) /[^`?]+)", REFERENCE)) - {"GET /openapi.json"}


@pytest.mark.parametrize("command", ["serve", "export"])
def test_each_option_is_documented(command):
    own = [one for one in typer.main.get_command(app).commands[command].params if one.name not in Layout.model_fields]
    assert own and [one.opts for one in own if not re.search(rf"{one.opts[0]}[ `]", REFERENCE)] == []
