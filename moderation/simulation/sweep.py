"""Many runs of many policies on a stream of comments."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from moderation.policies.choice import Choice, name_of, policy_maker, threshold_used
from moderation.policies.context import Context
from moderation.policies.registry import HINDSIGHT
from moderation.simulation.capacity import Capacity, draw_finishes
from moderation.simulation.hindsight import hindsight_player
from moderation.simulation.loop import Outcome, replayer
from moderation.simulation.measures import final_measures
from moderation.simulation.repetition import Repetition, Row, repeat
from moderation.simulation.stream import Stream


@dataclass(frozen=True)
class Scenario:
    """One point of a sweep."""

    stream: Stream
    context: Context
    review_ratio: Capacity
    columns: Row
    """What tells this scenario's rows from the others'."""


Measure = Callable[[Scenario, Outcome], list[dict[str, float]]]


def at_the_end(scenario: Scenario, outcome: Outcome) -> list[dict[str, float]]:
    return [final_measures(scenario.stream, outcome, scenario.context.settings.legitimate_value)]


def sweep(
    scenarios: Iterable[Scenario], policies: Sequence[Choice], repetition: Repetition, measure: Measure = at_the_end
) -> pd.DataFrame:
    """Return the rows of `measure` for each scenario, run and policy."""
    works = (partial(_prepare, scenario, policies, repetition.seed, measure) for scenario in scenarios)
    return repeat(works, repetition, policies)


def player(policy: Choice, scenario: Scenario) -> Callable[[np.ndarray], Outcome]:
    """Return a function from a run's review draws to what a fresh policy makes of them."""
    if policy == HINDSIGHT:
        return hindsight_player(scenario.stream, scenario.context.settings.legitimate_value)
    make = policy_maker(policy, scenario.context)
    replay = replayer(make(), scenario.stream)
    return lambda finishes: replay(make(), scenario.stream, finishes)


def _prepare(scenario: Scenario, policies: Sequence[Choice], seed: int, measure: Measure) -> Callable[[int], list[Row]]:
    players = [(_columns(policy, scenario), player(policy, scenario)) for policy in policies]

    def one_run(run: int) -> list[Row]:
        finishes = draw_finishes(scenario.review_ratio, scenario.context.horizon, seed, run)
        return [
            {**columns, "run": run, **one} for columns, play in players for one in measure(scenario, play(finishes))
        ]

    return one_run


def _columns(policy: Choice, scenario: Scenario) -> Row:
    percentile, _ = threshold_used(policy, scenario.context.settings)
    return {"policy": name_of(policy), "threshold_percentile": percentile, **scenario.columns}
