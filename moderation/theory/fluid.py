"""The fluid and the w-fluid benchmark, exactly.

Within one window the linear program is a fractional knapsack: a job of type k takes 1/μ_k of the reviewers' time and
saves ℓ_k, so the types are served in order of ℓ_k·μ_k. The best partition into windows is a shortest path.
"""

from typing import Any, NamedTuple

import numpy as np

from moderation.runtime.compiled import compiled, machine_code
from moderation.runtime.errors import ModerationError, checked_whole
from moderation.theory.instance import MAX_TYPE_PERIODS, Instance


@compiled
class _Knapsack(NamedTuple):
    """The types, in the order in which they are served."""

    losses: np.ndarray
    service_rates: np.ndarray

    def unreviewed_loss(self, masses: np.ndarray, capacity: float) -> float:
        loss = 0.0
        for kind in range(len(masses)):
            reviewed = min(masses[kind], capacity * self.service_rates[kind])
            capacity = max(capacity - reviewed / self.service_rates[kind], 0.0)
            loss += self.losses[kind] * (masses[kind] - reviewed)
        return loss


def fluid_benchmark(instance: Instance, window: int = 1) -> float:
    """Return L*(w, T), the least loss if the reviews must fit the capacity of windows of at most w periods each.

    >>> from moderation.theory import Cost, JobType
    >>> doubtful = JobType(arrival_rate=1, service_rate=0.25, cost=Cost(values=[1, -1], probabilities=[0.5, 0.5]))
    >>> fluid_benchmark(Instance(horizon=100, types={"doubtful": doubtful}))  # 75 jobs go unreviewed.
    37.5
    """
    window = checked_whole(window, "The window", 1)
    (phase, arrivals, reviewers), losses = instance.rates, instance.losses.min(axis=1)
    order = np.argsort(-losses * instance.service_rates, kind="stable")
    knapsack, arrivals = _Knapsack(losses[order], instance.service_rates[order]), arrivals.take(order, axis=1)
    if window >= instance.horizon or len(reviewers) == 1:  # Merging windows never hurts, nor helps in a steady state.
        periods = np.bincount(phase)
        return float(knapsack.unreviewed_loss(periods @ arrivals, periods @ reviewers))
    if instance.horizon * window * len(losses) > MAX_TYPE_PERIODS:
        raise ModerationError(
            f"The w-fluid benchmark takes horizon × window × types up to {MAX_TYPE_PERIODS:,}, not "
            f"{instance.horizon:,} × {window:,} × {len(losses):,}. Give a shorter window, or the whole horizon."
        )
    least = np.zeros(instance.horizon + 1)
    arguments = knapsack, (phase, arrivals, reviewers), window, np.empty(len(losses)), least
    machine_code(_best_partitions, *arguments)(*arguments)
    return float(least[-1])


def _best_partitions(knapsack: _Knapsack, rates: Any, window: int, masses: np.ndarray, least: np.ndarray) -> None:
    """Set least[t] to the benchmark of the first t periods."""
    phase, arrivals, reviewers = rates
    for end in range(1, len(least)):
        capacity, least[end] = 0.0, np.inf
        for kind in range(len(masses)):
            masses[kind] = 0.0
        for start in range(end - 1, max(end - window, 0) - 1, -1):
            capacity += reviewers[phase[start]]
            for kind in range(len(masses)):
                masses[kind] += arrivals[phase[start], kind]
            least[end] = min(least[end], least[start] + knapsack.unreviewed_loss(masses, capacity))
