"""Many runs of many policies on a stream of comments."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from moderation.policies.context import Context
from moderation.policies.reference import HINDSIGHT
from moderation.policies.registry import Choice, build_policy, is_own, name_of
from moderation.simulation.capacity import draw_finishes
from moderation.simulation.hindsight import Hindsight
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
    columns: Row
    """What tells this scenario's rows from the others'."""


Measure = Callable[[Scenario, Outcome], list[dict[str, float]]]


def at_the_end(scenario: Scenario, outcome: Outcome) -> list[dict[str, float]]:
    return [final_measures(scenario.stream, outcome, scenario.context.settings.legitimate_value)]


def sweep(
    scenarios: Iterable[Scenario], policies: Sequence[Choice], repetition: Repetition, measure: Measure = at_the_end
) -> pd.DataFrame:
    """The rows of `measure` for each scenario, run and policy."""
    works = (_Runs(scenario, policies, repetition.seed, measure) for scenario in scenarios)
    return repeat(works, repetition, [policy for policy in policies if is_own(policy)])


def player(policy: Choice, scenario: Scenario) -> Callable[[np.ndarray], Outcome]:
    """From a run's review draws to what a fresh policy makes of them."""
    context, stream = scenario.context, scenario.stream
    if policy == HINDSIGHT:
        return Hindsight(stream, context.legitimate_value)
    replay = replayer(build_policy(policy, context), stream)
    return lambda finishes: replay(build_policy(policy, context), stream, finishes)


@dataclass(frozen=True)
class _Runs:
    scenario: Scenario
    policies: Sequence[Choice]
    seed: int
    measure: Measure

    def __call__(self) -> Callable[[int], list[Row]]:
        scenario, context = self.scenario, self.scenario.context
        players = {name_of(policy): player(policy, scenario) for policy in self.policies}
        columns = {"threshold_percentile": context.settings.threshold_percentile} | scenario.columns

        def one_run(run: int) -> list[Row]:
            finishes = draw_finishes(scenario.review_ratio, context.horizon, self.seed, run)
            return [
                {"policy": name, **columns, "run": run, **measures}
                for name, play in players.items()
                for measures in self.measure(scenario, play(finishes))
            ]

        return one_run
