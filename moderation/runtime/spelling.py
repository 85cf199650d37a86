"""Options as a message should spell them: for a command line, for a Python call, or as keys of params.yaml."""

import json
import shlex
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

PYTHON = "python"
_caller: ContextVar[str | None] = ContextVar("caller", default=None)


class Blank(str):
    """A word that the user has to replace, such as COLUMN."""

    def __repr__(self) -> str:
        return str(self)


COLUMN, FILE, NAME, VALUE = map(Blank, ("COLUMN", "FILE", "NAME", "VALUE"))


@contextmanager
def spelling_for(caller: str) -> Iterator[None]:
    """Spell options for this caller within the block. Outside any block, they are spelled for the command line.

    `caller` is PYTHON, or the section of params.yaml that takes the options, such as studies.paper.
    """
    token = _caller.set(caller)
    try:
        yield
    finally:
        _caller.reset(token)


def in_python() -> bool:
    return _caller.get() == PYTHON


def option_name(name: str) -> str:
    caller = _caller.get()
    if caller is None:
        return "--" + name.replace("_", "-")
    return f"{name}=" if caller == PYTHON else f"{caller}.{name}"


def spelled(**options: Any) -> str:
    """Return the options so that they can be pasted. True is a flag, and a list is an option that is repeated."""
    caller = _caller.get()
    if caller == PYTHON:
        return ", ".join(f"{name}={value!r}" for name, value in options.items())
    if caller:
        keys = (f"`{name}: {json.dumps(value, ensure_ascii=False)}`" for name, value in options.items())
        return f"{' and '.join(keys)} under {caller}"
    words = []
    for name, value in options.items():
        for one in value if isinstance(value, list) else [value]:
            words += [option_name(name)] if one is True else [option_name(name), shlex.quote(str(one))]
    return " ".join(words)


def listed(names: Iterable[str]) -> str:
    """Return the names whole, and quoted where a shell needs it."""
    return ", ".join(map(shlex.quote, names))
