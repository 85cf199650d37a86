"""A user's own instance."""

from collections.abc import Sequence

from moderation.console import notice
from moderation.policies.registry import Choice, is_own
from moderation.policies.typed.bacid import regret_bound
from moderation.simulation.repetition import Repetition
from moderation.simulation.typed_sweep import Trial, sweep_trials
from moderation.tables.typed_runs import TypedRuns
from moderation.typed.instance import Instance


def simulate_instance(instance: Instance, policies: Sequence[Choice], window: int, repetition: Repetition) -> TypedRuns:
    if "colbacid-ridge" in policies and (misfit := instance.linear_model.misfit) > 1e-6:
        notice(
            f"Warning: the losses are not linear in the features, as colbacid-ridge assumes: one is {misfit:.2g} off."
        )
    runs = sweep_trials([Trial(instance, policies, window=window)], repetition, list(filter(is_own, policies)))
    if window == 1 and "bacid" in policies:
        runs.loc[runs["policy"] == "bacid", "bound"] = regret_bound(instance)
    about = f"{instance.name}, K = {len(instance.types):,}, T = {instance.horizon:,}"
    return TypedRuns(runs, about, repetition.seed)
