"""Independent runs, on all cores. Threads suffice: the compiled loop frees the GIL."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import pandas as pd

from moderation.errors import ModerationError
from moderation.section import MAX_RUNS

Row = dict[str, Any]
Work = Callable[[], Callable[[int], list[Row]]]
"""It prepares what the runs share, and returns a function from a run's number to its rows."""


@dataclass(frozen=True)
class Repetition:
    runs: int
    seed: int
    workers: int | None = None
    """None: every core that this process may use."""

    def __post_init__(self) -> None:
        if not 1 <= self.runs <= MAX_RUNS:
            raise ModerationError(f"--runs must be from 1 to {MAX_RUNS:,}, not {self.runs}.")
        if self.seed < 0:
            raise ModerationError(f"The seed must be 0 or more, not {self.seed}.")


def repeat(works: Iterable[Work], repetition: Repetition) -> pd.DataFrame:
    pool = ThreadPoolExecutor(repetition.workers or _usable_cores())
    try:
        return pd.DataFrame(
            [row for work in works for rows in pool.map(work(), range(repetition.runs)) for row in rows]
        )
    finally:
        pool.shutdown(cancel_futures=True)


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
