"""Many runs of many policies on a stream of comments."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from moderation.policies.context import Context
from moderation.policies.registry import build_policy
from moderation.simulation.capacity import draw_finishes
from moderation.simulation.loop import Outcome, replayer
from moderation.simulation.measures import final_measures
from moderation.simulation.repetition import Repetition, Row, repeat
from moderation.simulation.stream import Stream


@dataclass(frozen=True)
class Scenario:
    """One point of a sweep."""

    stream: Stream
    context: Context
    review_ratio: float | np.ndarray
    """N(t)·μ: one number, or one per period."""
    columns: dict[str, float]
    """What tells this scenario's rows from the others'."""


Measure = Callable[[Scenario, Outcome], list[dict[str, float]]]


def at_the_end(scenario: Scenario, outcome: Outcome) -> list[dict[str, float]]:
    return [final_measures(scenario.stream, outcome, scenario.context.settings.legitimate_value)]


def sweep(
    scenarios: Iterable[Scenario], policies: Sequence[str], repetition: Repetition, measure: Measure = at_the_end
) -> pd.DataFrame:
    """The rows of `measure` for each scenario, run and policy."""
    return repeat((_Runs(scenario, policies, repetition.seed, measure) for scenario in scenarios), repetition)


@dataclass(frozen=True)
class _Runs:
    scenario: Scenario
    policies: Sequence[str]
    seed: int
    measure: Measure

    def __call__(self) -> Callable[[int], list[Row]]:
        scenario, context, stream = self.scenario, self.scenario.context, self.scenario.stream
        replayers = {name: replayer(build_policy(name, context), stream) for name in self.policies}
        columns = {"threshold_percentile": context.settings.threshold_percentile} | scenario.columns

        def one_run(run: int) -> list[Row]:
            finishes = draw_finishes(scenario.review_ratio, context.horizon, self.seed, run)
            return [
                {"policy": name, **columns, "run": run, **measures}
                for name, replay in replayers.items()
                for measures in self.measure(scenario, replay(build_policy(name, context), stream, finishes))
            ]

        return one_run
