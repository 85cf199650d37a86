"""Many runs of many policies, on all cores."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pandas as pd

from moderation.policies.context import Context
from moderation.policies.registry import build_policy
from moderation.simulation.capacity import draw_finishes
from moderation.simulation.loop import Outcome, Stream, replayer
from moderation.simulation.measures import final_measures

Row = dict[str, float | str]


@dataclass(frozen=True)
class Scenario:
    """One point of a sweep."""

    stream: Stream
    context: Context
    review_ratio: float | np.ndarray
    """N(t)·μ: one number, or one per period."""
    columns: dict[str, float]
    """What tells this scenario's rows from the others'."""


@dataclass(frozen=True)
class Repetition:
    runs: int
    seed: int
    workers: int | None = None
    """None: every core that this process may use."""


Measure = Callable[[Scenario, Outcome], list[dict[str, float]]]


def at_the_end(scenario: Scenario, outcome: Outcome) -> list[dict[str, float]]:
    return [final_measures(scenario.stream, outcome, scenario.context.settings.legitimate_value)]


def sweep(
    scenarios: Iterable[Scenario], policies: Sequence[str], repetition: Repetition, measure: Measure = at_the_end
) -> pd.DataFrame:
    """The rows of `measure` for each scenario, run and policy. Threads suffice: the compiled loop frees the GIL."""
    pool = ThreadPoolExecutor(repetition.workers or _usable_cores())
    try:
        return pd.DataFrame([row for one in scenarios for row in _repeat(one, policies, repetition, measure, pool)])
    finally:
        pool.shutdown(cancel_futures=True)


def _repeat(
    scenario: Scenario, policies: Sequence[str], repetition: Repetition, measure: Measure, pool: ThreadPoolExecutor
) -> Iterator[Row]:
    context = scenario.context
    replayers = {name: replayer(build_policy(name, context), scenario.stream) for name in policies}
    columns = {"threshold_percentile": context.settings.threshold_percentile} | scenario.columns

    def one_run(run: int) -> list[Row]:
        finishes = draw_finishes(scenario.review_ratio, context.horizon, repetition.seed, run)
        return [
            {"policy": name, **columns, "run": run, **measures}
            for name, replay in replayers.items()
            for measures in measure(scenario, replay(build_policy(name, context), finishes))
        ]

    for rows in pool.map(one_run, range(repetition.runs)):
        yield from rows


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
