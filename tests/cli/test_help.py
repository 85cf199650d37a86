"""The help shows every command and option whole, in groups, and with an example."""

import re
import tomllib

import pytest
import typer

from moderation.cli.app import app
from tests.support import ROOT

COMMANDS = {name: command for name, command in typer.main.get_command(app).commands.items() if not command.hidden}


def flowing(text):
    return " ".join(text.split())


@pytest.mark.parametrize("columns", [50, 200])
def test_the_commands_are_grouped_by_use_with_whole_summaries(cli, monkeypatch, columns):
    monkeypatch.setenv("COLUMNS", str(columns))
    out = cli("--help").out
    groups = {block.split(":")[0]: re.findall(r"^  ([a-z-]+)  ", block, re.M) for block in out.split("\n\n")}
    assert groups["Reproduce the paper"] == ["demo", "reproduce", "report", "theory"]
    assert groups["Run a policy for a live platform"] == ["serve", "reviewers", "export", "backup", "restore"]
    for name, command in COMMANDS.items():
        assert f"{name} {command.help.splitlines()[0]}" in flowing(out)


@pytest.mark.parametrize("name", COMMANDS)
def test_a_commands_help_has_an_example_and_each_option_once(cli, name):
    out = cli(name, "--help").out
    assert f"\nExample:\n  moderation {name} " in out
    options = [one for one in COMMANDS[name].params if one.param_type_name == "option"]
    assert sorted(re.findall(r"^  (--[a-z-]+)(?: [A-Z=]+)?(?:  |$)", out, re.M)) == sorted(
        one.opts[0] for one in options
    )
    assert [one.name for one in COMMANDS[name].params if flowing(one.help) not in flowing(out)] == []


def test_options_stand_under_their_topic_with_their_defaults(cli):
    groups = {block.split(":")[0]: flowing(block) for block in cli("replay", "--help").out.split("\n\n")}
    assert "--review-ratio R" in groups["Options"] and "--violating VALUE" in groups["Reading your files"]
    assert "--roster FILE" in groups["By the clock"] and "at most 10,000. Default: 50." in groups["Runs and settings"]
    assert cli("score", "--help").out.startswith("Usage: moderation score COMMENTS --model SPEC --out FILE [OPTIONS]")


def test_the_version_is_the_packages(cli):
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert cli("--version") == (0, f"moderation {version}\n", "")
    assert f"congested_moderation-{version}-" in (ROOT / "docs/guides/install.md").read_text()
