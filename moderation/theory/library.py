"""Simulating a user's own instance for the command and the library. docs/reference/typed-model.md is the manual."""

from collections.abc import Sequence

import pandas as pd

from moderation.policies.choice import Choice
from moderation.runtime.console import counted, warn
from moderation.simulation.repetition import Repetition
from moderation.theory.instance import Instance
from moderation.theory.policies.algorithms import regret_bound
from moderation.theory.registry import TYPED_POLICIES
from moderation.theory.summary import Summary
from moderation.theory.sweep import Trial, sweep_trials


def simulate(
    instance: Instance,
    policies: Sequence[Choice] = tuple(TYPED_POLICIES),
    *,
    runs: int = 200,
    seed: int = 0,
    window: int = 1,
) -> pd.DataFrame:
    """Return a row for each policy, with its mean loss, its regret and the parts of its loss.

    >>> from moderation.theory import Cost, JobType
    >>> spam = JobType(arrival_rate=1, service_rate=0.5, cost=Cost(values=[1]))
    >>> simulate(Instance(horizon=100, types={"spam": spam}), ["bacid"], runs=2)["mean_loss"].tolist()
    [0.0]
    """
    names: list[Choice] = [policies] if isinstance(policies, str) or callable(policies) else [*dict.fromkeys(policies)]
    return simulate_instance(instance, names, window, Repetition(runs, seed)).table


def simulate_instance(instance: Instance, policies: Sequence[Choice], window: int, repetition: Repetition) -> Summary:
    if "colbacid-ridge" in policies and (misfit := instance.linear_model.misfit) > 1e-6:
        warn(f"the losses are not linear in the features, as colbacid-ridge assumes: one is {misfit:.2g} off.")
    runs = sweep_trials([Trial(instance, policies, window=window)], repetition, policies)
    if window == 1 and "bacid" in policies:
        runs.loc[runs["policy"] == "bacid", "bound"] = regret_bound(instance)
    types, periods = counted(len(instance.types), "type"), counted(instance.horizon, "period")
    return Summary(runs, f"{instance.name} has {types} of job and {periods}", repetition.seed)
