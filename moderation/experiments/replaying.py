"""A team's own replay: its measures of the queue, and one run's decisions."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from moderation.console import progress
from moderation.errors import ModerationError
from moderation.experiments.setup import Setup
from moderation.interface import NO_JOB
from moderation.policies.registry import Choice, name_of
from moderation.simulation.capacity import draw_finishes
from moderation.simulation.loop import Outcome
from moderation.simulation.measures import final_measures
from moderation.simulation.sweep import Scenario, player, sweep
from moderation.tables.limits import MAX_ROWS

Capacity = float | np.ndarray
"""A review ratio, or one for each period."""


def replay_runs(setup: Setup, policies: Sequence[Choice], capacities: Sequence[Capacity]) -> pd.DataFrame:
    scenarios = progress(_scenarios(setup, capacities), "replaying", len(capacities))
    return sweep(scenarios, policies, setup.repetition, _with_the_queue)


def decisions(setup: Setup, policies: Sequence[Choice], capacities: Sequence[Capacity]) -> pd.DataFrame:
    """Of the first run: a row for each policy, capacity and comment."""
    scores, tables = setup.online.scores, []
    if len(scores) * len(policies) * len(capacities) > MAX_ROWS:
        raise ModerationError(
            f"The decisions would be over {MAX_ROWS:,} rows. Give one --policy and one --review-ratio."
        )
    given = {
        name: column.to_pandas() for name, column in [("id", scores.ids), ("text", scores.texts)] if column is not None
    }
    for policy in policies:
        for scenario in _scenarios(setup, capacities):
            outcome = player(policy, scenario)(
                draw_finishes(scenario.review_ratio, len(scores), setup.repetition.seed, 0)
            )
            periods, waits = np.flatnonzero(outcome.reviewed != NO_JOB), np.full(len(scores), np.nan)
            waits[outcome.reviewed[periods]] = periods - outcome.reviewed[periods]
            reviewed, wrong = ~np.isnan(waits), outcome.removed != scores.violating
            flags = {
                "label": scores.violating,
                "removed": outcome.removed,
                "queued": outcome.admitted,
                "reviewed": reviewed,
            }
            flags |= {"overturned": wrong & reviewed, "misclassified": wrong & ~reviewed}
            table = pd.DataFrame(
                {"row": np.arange(1, len(scores) + 1), **given, **{k: v.astype(np.int8) for k, v in flags.items()}}
            )
            tables.append(table.assign(wait=pd.array(waits, "Int64"), policy=name_of(policy), **scenario.columns))
    return pd.concat(tables, ignore_index=True)


def _scenarios(setup: Setup, capacities: Sequence[Capacity]) -> list[Scenario]:
    """A schedule's rows carry its mean ratio."""
    means = [round(float(one.mean()), 12) if isinstance(one, np.ndarray) else one for one in capacities]
    return [
        Scenario(setup.stream, setup.context, one, {"review_ratio": mean})
        for one, mean in zip(capacities, means, strict=True)
    ]


def _with_the_queue(scenario: Scenario, outcome: Outcome) -> list[dict[str, float]]:
    return [final_measures(scenario.stream, outcome, scenario.context.legitimate_value, queue=True)]
