"""Saying how far a long job is, and how long the rest will take. A log gets these lines too, but no bar."""

from collections.abc import Callable, Iterable, Iterator
from time import monotonic

from moderation.runtime.console import Item, counted, notice, progress

QUIET_SECONDS = 30
"""The first estimate comes no later than with the first item after this time, and later ones are this far apart."""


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
