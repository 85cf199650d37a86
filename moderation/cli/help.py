"""The layout of `--help`: commands are grouped by use, options are grouped by topic, and nothing is cut off.

A command's docstring has a summary in its first paragraph, and ends with command lines under "Example:". An `Option`
names its own topic. The reference in the docs is generated from the same texts.
"""

import textwrap
from collections.abc import Iterable
from typing import Any, NamedTuple

from typer.core import TyperCommand, TyperGroup

from moderation.options import CAPTIONS, CLOCK, CONDITIONS, MACHINE, MAIN, READING, SETTINGS

ARGUMENTS = "Arguments"
SHARED_GROUPS = READING, CONDITIONS, CLOCK, SETTINGS, CAPTIONS, MACHINE
"""These groups serve several commands, and follow a command's own groups in this order."""
_NAME_COLUMNS = 26


class Entry(NamedTuple):
    """An argument or an option, as its help shows it."""

    name: str
    text: str
    default: str
    """This is empty if there is nothing to say, and "required" if there is no default."""


def parts_of(command: Any) -> tuple[list[str], list[str]]:
    """Return the paragraphs of a command's description, and the lines of its example."""
    text, _, example = (command.help or "").partition("\nExample:\n")
    return [" ".join(one.split()) for one in text.strip().split("\n\n")], textwrap.dedent(example).splitlines()


def groups_of(command: Any) -> dict[str, list[Entry]]:
    groups: dict[str, list[Entry]] = {ARGUMENTS: [], MAIN: []}
    for parameter in command.params:
        group = ARGUMENTS if parameter.param_type_name == "argument" else parameter.rich_help_panel or MAIN
        groups.setdefault(group, []).append(_entry(parameter))
    order = [*(one for one in groups if one not in SHARED_GROUPS), *SHARED_GROUPS]
    return {group: groups[group] for group in order if groups.get(group)}


def uses_of(program: Any) -> dict[str, dict[str, Any]]:
    """Return the commands by the use that they serve, and then by name."""
    uses: dict[str, dict[str, Any]] = {}
    for name, command in program.commands.items():
        if not command.hidden:
            uses.setdefault(command.rich_help_panel, {})[name] = command
    return uses


def usage_of(command: Any) -> str:
    """Return what follows the command's name: its arguments and the options that it cannot do without."""
    groups = groups_of(command)
    needed = [entry.name for entries in groups.values() for entry in entries if entry.default == "required"]
    return " ".join(needed + (["[OPTIONS]"] if len(needed) < len(command.params) else []))


def _entry(parameter: Any) -> Entry:
    is_option = parameter.param_type_name == "option"
    name = " ".join(filter(None, [parameter.opts[0] * is_option, parameter.metavar]))
    default = parameter.show_default if isinstance(parameter.show_default, str) else parameter.default
    shown = "required" if parameter.required else "" if default is None or default is False else str(default)
    variable = f" The variable {parameter.envvar} sets it too." if parameter.envvar else ""
    repeated = " It can be repeated." if is_option and parameter.multiple else ""
    return Entry(name, f"{parameter.help}{repeated}{variable}", shown)


def _write_paragraphs(formatter: Any, paragraphs: Iterable[str]) -> None:
    for paragraph in paragraphs:
        formatter.write(f"\n{_wrapped(paragraph, formatter.width, '  ')}\n")


def _write_list(formatter: Any, title: str, rows: list[tuple[str, str]], columns: int) -> None:
    formatter.write(f"\n{title}:\n")
    for name, text in rows:
        lines, start = _wrapped(text, formatter.width, " " * columns), f"  {name} "
        formatter.write(f"{start}{lines[len(start) :]}\n" if len(start) < columns else f"  {name}\n{lines}\n")


def _wrapped(text: str, width: int, indent: str) -> str:
    """Names such as --review-ratio stay whole, so that they can be copied."""
    whole: dict[str, Any] = {"break_on_hyphens": False, "break_long_words": False}
    return textwrap.fill(text, width, initial_indent=indent, subsequent_indent=indent, **whole)


def _write_example(formatter: Any, lines: list[str]) -> None:
    formatter.write("".join(["\nExample:\n", *(f"  {line}\n" for line in lines)]))


class CommandHelp(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [usage_of(self)]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        paragraphs, example = parts_of(self)
        formatter.write(f"Usage: {ctx.command_path} {usage_of(self)}\n")
        _write_paragraphs(formatter, paragraphs)
        _write_example(formatter, example)
        for title, entries in groups_of(self).items():
            rows = [(name, text if title == ARGUMENTS else text + _default(default)) for name, text, default in entries]
            _write_list(formatter, title, rows, _NAME_COLUMNS)


def _default(default: str) -> str:
    if default == "required":
        return " It is required."
    return f" Default: {default}." if default else ""


class ProgramHelp(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        (paragraphs, example), columns = parts_of(self), 4 + max(map(len, self.commands))
        self.format_usage(ctx, formatter)
        _write_paragraphs(formatter, paragraphs)
        for use, commands in uses_of(self).items():
            _write_list(formatter, use, [(name, parts_of(one)[0][0]) for name, one in commands.items()], columns)
        rows = [(name, text) for name, text, _ in groups_of(self)[MAIN]]
        _write_list(formatter, MAIN, [*rows, ("--help", "Show this help, or after a command its own.")], columns)
        _write_example(formatter, example)
