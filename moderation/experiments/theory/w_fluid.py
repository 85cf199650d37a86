"""The appendix "Extension to w-fluid benchmarks": a long window promises too much, and a short one too little."""

import pandas as pd

from moderation.experiments.theory.common import one_type
from moderation.policies.typed.olbacid import beta_of
from moderation.simulation.fluid import fluid_benchmark
from moderation.simulation.repetition import Repetition
from moderation.simulation.typed_sweep import Trial, sweep_trials
from moderation.tables.typed_runs import TypedRuns

_BURST = 10
EXAMPLE = one_type("Example 1", 2_000, arrival_rate={1: 0, 1001: 1}, reviewers={1: 1, 1001: 0})
BURSTS = one_type("bursts", 100_000, [0.8] * _BURST + [0.0] * _BURST, [0.0] * _BURST + [0.6] * _BURST)


def simulate(repetition: Repetition, reduced: bool) -> TypedRuns:
    tables = []
    for instance, windows in [(EXAMPLE, [1, *range(200, 2001, 200)]), (BURSTS, [1, *range(2, 2 * _BURST + 5, 2)])]:
        runs = sweep_trials([Trial(instance, ["bacid"])], repetition)  # The policy does not know the window.
        for window in windows:
            bound = window * instance.horizon / beta_of(instance)
            tables.append(runs.assign(window=window, fluid_loss=fluid_benchmark(instance, window), bound=bound))
    about = f"Example 1 (reviewers, then jobs), and ours with {_BURST} periods of jobs and of reviewers in turn"
    return TypedRuns(pd.concat(tables, ignore_index=True), about, repetition.seed)
