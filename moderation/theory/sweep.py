"""Many runs of many policies on instances of the typed model."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from moderation.policies.choice import Choice, check_name, is_users, name_of, split
from moderation.policies.interface import Policy
from moderation.policies.user_policy import UserPolicy
from moderation.simulation.loop import replayer
from moderation.simulation.outcome import Outcome
from moderation.simulation.repetition import Repetition, Row, repeat
from moderation.theory.fluid import fluid_benchmark
from moderation.theory.instance import Instance
from moderation.theory.measures import Measuring
from moderation.theory.policies import algorithms, heuristics
from moderation.theory.registry import TYPED_POLICIES
from moderation.theory.stream import Drawing, TypedStream


@dataclass(frozen=True)
class Trial:
    instance: Instance
    policies: Sequence[Choice]
    columns: Row = field(default_factory=dict)
    """Further columns for the rows of this trial."""
    window: int = 1
    also_measure: Callable[[TypedStream, Outcome], Row] = lambda stream, outcome: {}


def sweep_trials(trials: Iterable[Trial], repetition: Repetition, policies: Sequence[Choice] = ()) -> pd.DataFrame:
    """Return a row for each trial, run and policy. A user's own policy in a trial must be in `policies` too."""
    return repeat((partial(_prepare, trial, repetition.seed) for trial in trials), repetition, policies)


def build_typed_policy(choice: Choice, instance: Instance, random: np.random.Generator) -> Policy:
    """Return a policy that has seen nothing yet. `random` is for the policy's own coin flips."""
    check_name(choice, TYPED_POLICIES)
    if is_users(choice):
        return UserPolicy(*split(choice), name_of(choice), instance)
    name = str(choice).replace("-", "_")
    return getattr(algorithms if hasattr(algorithms, name) else heuristics, name)(instance, random)


def _prepare(trial: Trial, seed: int) -> Callable[[int], list[Row]]:
    instance = trial.instance
    columns = {"instance": instance.name, "horizon": instance.horizon, "types": len(instance.types)}
    columns |= {"window": trial.window, "fluid_loss": fluid_benchmark(instance, trial.window), **trial.columns}

    def fresh(choice: Choice, run: int) -> Policy:
        return build_typed_policy(choice, instance, np.random.default_rng([seed, run, 1]))

    draw = Drawing(instance)
    measure = Measuring(instance, example := draw(seed, 0))
    replayers = {choice: replayer(fresh(choice, 0), example) for choice in trial.policies}

    def one_run(run: int) -> list[Row]:
        stream, rows = draw(seed, run), []
        finishes = stream.finishes()
        for choice, replay in replayers.items():
            outcome = replay(fresh(choice, run), stream, finishes)
            measures = measure(stream, outcome) | trial.also_measure(stream, outcome)
            rows.append({"policy": name_of(choice), **columns, "run": run, **measures})
        return rows

    return one_run
