"""Independent runs, on all cores or on a cluster.

Threads suffice for the compiled loop, which frees the GIL. Users' policies get processes.
"""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from moderation.policies.choice import Choice, is_users, split
from moderation.policies.user_policy import class_of
from moderation.runtime.cluster import cluster_at
from moderation.runtime.console import progress
from moderation.runtime.errors import checked_whole
from moderation.runtime.forking import Forking
from moderation.settings.section import MAX_RUNS

_MOST_RUNS_IN_A_TASK = 25
Row = dict[str, Any]
Work = Callable[[], Callable[[int], list[Row]]]
"""It prepares what the runs share, and returns a function from a run's number to its rows."""


@dataclass
class Repetition:
    runs: int
    seed: int
    workers: int | None = None
    """The number of threads or processes. None stands for every core that this process may use."""
    scheduler: str | None = None
    """The address of a Dask cluster to run on instead."""

    def __post_init__(self) -> None:
        self.runs = checked_whole(self.runs, "--runs", 1, MAX_RUNS)
        self.seed = checked_whole(self.seed, "The seed", 0)

    def on_at_most(self, threads: int) -> "Repetition":
        return replace(self, workers=min(self.workers or _usable_cores(), threads))


def repeat(works: Iterable[Work], repetition: Repetition, policies: Sequence[Choice] = ()) -> pd.DataFrame:
    """Return the rows of all runs."""
    runs, users_policies = range(repetition.runs), [split(policy)[0] for policy in policies if is_users(policy)]
    if repetition.scheduler:
        users_code = [one for one in users_policies if isinstance(one, str)]
        return pd.DataFrame(_on_cluster(works, runs, repetition.scheduler, users_code))
    pool = ThreadPoolExecutor(workers := repetition.workers or _usable_cores())
    spread: Callable[..., Iterator[list[Row]]] = pool.map
    if users_policies:
        spread = Forking(list(map(class_of, users_policies)), workers).map
    try:
        results = (rows for work in works for rows in progress(spread(work(), runs), "simulating", len(runs)))
        return pd.DataFrame([row for rows in results for row in rows])
    finally:
        pool.shutdown(cancel_futures=True)


def _on_cluster(works: Iterable[Work], runs: range, address: str, own_code: list[str]) -> list[Row]:
    cluster = cluster_at(address)
    size = min(_MOST_RUNS_IN_A_TASK, -(-len(runs) // cluster.threads()))
    batches = [runs[start : start + size] for start in runs[::size]]
    results = (rows for work in works for rows in cluster.map(partial(_in_batches, work), batches, own_code))
    return [row for rows in results for row in rows]


def _in_batches(work: Work) -> Callable[[range], list[Row]]:
    one_run = work()
    return lambda runs: [row for run in runs for row in one_run(run)]


def _usable_cores() -> int:
    if (given := os.environ.get("MODERATION_WORKERS", "")).isdecimal() and int(given):  # The library has no option.
        return int(given)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
