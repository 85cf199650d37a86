"""Notices and progress. Both go to standard error, so that standard output holds only results."""

import math
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from threading import Lock
from time import monotonic
from typing import Any, TypeVar

Item = TypeVar("Item")
_bar = Lock()
_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)
QUIET_SECONDS = 30
"""The first estimate comes no later than with the first item after this time, and later ones are this far apart."""


def printable(text: str) -> str:
    """Spell out control characters, which a terminal would otherwise obey."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def counted(count: float, noun: str, style: str = ",") -> str:
    """Return the number in this style with its noun, which is singular if the number shows as 1."""
    number = f"{count:{style}}"
    return f"{number} {noun}{'' if number == '1' else 's'}"


def notice(message: str) -> None:
    if (collected := _collected.get()) is None:
        with suppress(OSError):  # A server's log may be on a full disk, which must not stop the server.
            print(printable(message), file=sys.stderr, flush=True)
    else:
        collected.append(message)


class Caveat(str):
    """A warning. As a `Doubt` does, it may have the options that most likely settle it."""

    mend: dict[str, Any]


def warn(message: str, **mend: Any) -> None:
    caveat = Caveat(f"Warning: {message}")
    caveat.mend = mend
    notice(caveat)


@contextmanager
def collecting_notices() -> Iterator[list[str]]:
    """Yield a list that receives the block's notices, which are then not printed."""
    token = _collected.set(collected := list[str]())
    try:
        yield collected
    finally:
        _collected.reset(token)


def progress(
    items: Iterable[Item], description: str, total: int, size: Callable[[Item], int] = lambda _: 1
) -> Iterable[Item]:
    """Return the items, behind a bar if standard error is a terminal. Of nested loops, only the outermost has one."""
    return _with_bar(items, description, total, size) if sys.stderr.isatty() and total > 1 else items


def _with_bar(items: Iterable[Item], description: str, total: int, size: Callable[[Item], int]) -> Iterator[Item]:
    from rich.console import Console  # Loading these would slow --help.
    from rich.progress import Progress

    if not _bar.acquire(blocking=False):
        yield from items
        return
    try:
        with Progress(console=Console(stderr=True), transient=True, speed_estimate_period=math.inf) as bar:
            task = bar.add_task(description, total=total)
            for item in items:
                yield item
                bar.advance(task, size(item))
    finally:
        _bar.release()


def metered(
    items: Iterable[Item], size: Callable[[Item], int], what: str, total: int, first: int, before: int = 0
) -> Iterator[Item]:
    """Yield the items. The first estimate comes once their sizes reach `first`, and another after each tenth.

    `before` is the part of `total` that an earlier run did.
    """
    started = said = monotonic()
    done, due, estimated = 0, first, False
    for item in progress(items, what, total - before, size):
        yield item
        done, now = done + size(item), monotonic()
        conditions = done >= due, now - said >= QUIET_SECONDS
        if 0 < done < total - before and (all if estimated else any)(conditions):
            left = (now - started) * (total - before - done) / done
            notice(f"{what}: {100 * (before + done) // total}% done, about {duration(left)} left.")
            said, due, estimated = now, done + total // 10, True
    notice(f"{what}: 100% done in {duration(monotonic() - started)}.")


def duration(seconds: float) -> str:
    """
    >>> [duration(seconds) for seconds in (0.2, 75, 600, 3590, 11_900)]
    ['1 second', '75 seconds', '10 minutes', '1 hour', '3 hours 18 minutes']
    """
    if seconds < 100:
        return counted(max(1, round(seconds)), "second")
    hours, minutes = divmod(round(seconds / 60), 60)
    return " ".join(counted(count, unit) for count, unit in [(hours, "hour"), (minutes, "minute")] if count)
