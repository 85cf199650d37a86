"""Notices and progress. Both go to standard error, so that standard output holds only results."""

import sys
from collections.abc import Iterable
from typing import TypeVar

Item = TypeVar("Item")


def printable(text: str) -> str:
    """Spell out control characters, which a terminal would otherwise obey."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def notice(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def progress(items: Iterable[Item], description: str, total: int) -> Iterable[Item]:
    """Yield the items, behind a bar if standard error is a terminal."""
    if not sys.stderr.isatty():
        return items
    from rich.console import Console  # Loading these would slow --help.
    from rich.progress import track

    return track(items, description, total=total, console=Console(stderr=True), transient=True)
