"""Notices and progress. Both go to standard error, so that standard output holds only results."""

import sys
from collections.abc import Iterable, Iterator
from threading import Lock
from typing import TypeVar

Item = TypeVar("Item")
_bar = Lock()


def printable(text: str) -> str:
    """Spell out control characters, which a terminal would otherwise obey."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def notice(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def progress(items: Iterable[Item], description: str, total: int) -> Iterable[Item]:
    """Return the items, behind a bar if standard error is a terminal. Of nested loops, only the outermost has one."""
    return _with_bar(items, description, total) if sys.stderr.isatty() and total > 1 else items


def _with_bar(items: Iterable[Item], description: str, total: int) -> Iterator[Item]:
    from rich.console import Console  # Loading these would slow --help.
    from rich.progress import track

    if not _bar.acquire(blocking=False):
        yield from items
        return
    try:
        yield from track(items, description, total=total, console=Console(stderr=True), transient=True)
    finally:
        _bar.release()
