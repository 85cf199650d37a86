"""Many runs of many policies on instances of the typed model."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from moderation.interface import Policy
from moderation.policies.registry import Choice, build_typed_policy, name_of
from moderation.simulation.fluid import fluid_benchmark
from moderation.simulation.loop import Outcome, replayer
from moderation.simulation.repetition import Repetition, Row, repeat
from moderation.simulation.typed_measures import Measuring
from moderation.simulation.typed_stream import Drawing, TypedStream
from moderation.typed.instance import Instance


@dataclass(frozen=True)
class Trial:
    instance: Instance
    policies: Sequence[Choice]
    columns: Row = field(default_factory=dict)
    """What else its rows say."""
    window: int = 1
    also_measure: Callable[[TypedStream, Outcome], Row] = lambda stream, outcome: {}


def sweep_trials(trials: Iterable[Trial], repetition: Repetition, own: Sequence[Choice] = ()) -> pd.DataFrame:
    """A row for each trial, run and policy."""
    return repeat((_Runs(trial, repetition.seed) for trial in trials), repetition, own)


@dataclass(frozen=True)
class _Runs:
    trial: Trial
    seed: int

    def __call__(self) -> Callable[[int], list[Row]]:
        trial, instance = self.trial, self.trial.instance
        columns = {"instance": instance.name, "horizon": instance.horizon, "types": len(instance.types)}
        columns |= {"window": trial.window, "fluid_loss": fluid_benchmark(instance, trial.window), **trial.columns}
        draw = Drawing(instance)
        example = draw(self.seed, 0)
        measure = Measuring(instance, example)
        replayers = {name: replayer(self._policy(name, 0), example) for name in trial.policies}

        def one_run(run: int) -> list[Row]:
            stream, rows = draw(self.seed, run), []
            finishes = stream.finishes()
            for name, replay in replayers.items():
                outcome = replay(self._policy(name, run), stream, finishes)
                measures = measure(stream, outcome) | trial.also_measure(stream, outcome)
                rows.append({"policy": name_of(name), **columns, "run": run, **measures})
            return rows

        return one_run

    def _policy(self, name: Choice, run: int) -> Policy:
        return build_typed_policy(name, self.trial.instance, np.random.default_rng([self.seed, run, 1]))
