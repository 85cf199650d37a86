"""The benchmarks against the paper's linear programs, written out for SciPy's solver."""

from itertools import combinations, pairwise

import numpy as np
import pytest
from scipy.optimize import linprog

from moderation.runtime.errors import ModerationError
from moderation.theory import fluid_benchmark
from moderation.theory.experiments import exploration, w_fluid
from tests.support.instances import random_instance


def solve(instance, cuts):
    """The variables are a[t, k], then nu[t, k]."""
    phase, arrivals, reviewers = instance.rates
    rates, (periods, types), rows, limits = arrivals[phase], arrivals[phase].shape, [], []
    for start, end in pairwise(cuts):
        for kind in range(types):
            row = np.zeros((2, periods, types))
            row[0, start:end, kind] = 1
            row[1, start:end, kind] = -instance.service_rates[kind] * reviewers[phase[start:end]]
            rows, limits = [*rows, row.ravel()], [*limits, 0]
    for period in range(periods):
        row = np.zeros((2, periods, types))
        row[1, period] = 1
        rows, limits = [*rows, row.ravel()], [*limits, 1]
    losses = np.tile(instance.losses.min(axis=1), periods)
    bounds = [(0, rate) for rate in rates.ravel()] + [(0, None)] * rates.size
    return losses @ rates.ravel() + linprog(np.r_[-losses, 0 * losses], rows, limits, bounds=bounds).fun


@pytest.mark.parametrize("seed", range(12))
def test_every_window_size_equals_the_best_linear_program_over_all_partitions(seed):
    instance = random_instance(seed, 6)
    partitions = [(0, *inner, 6) for size in range(6) for inner in combinations(range(1, 6), size)]
    optima = [(np.diff(cuts).max(), solve(instance, cuts)) for cuts in partitions]
    for window in range(1, 8):
        best = min(loss for longest, loss in optima if longest <= window)
        assert fluid_benchmark(instance, window) == pytest.approx(best, abs=1e-8)


def test_values_worked_by_hand():
    assert fluid_benchmark(exploration.INSTANCE) == pytest.approx(1e5 * (0.1 * 0.49 + 0.5 * 0.21))
    assert [fluid_benchmark(w_fluid.EXAMPLE, w) for w in (1, 2, 3, 1000, 2000)] == [500, 499.5, 499.5, 250, 0]


def test_a_window_past_the_limit_is_refused():
    with pytest.raises(ModerationError, match="100,000 × 50,000 × 1"):
        fluid_benchmark(w_fluid.BURSTS, 50_000)
