"""MaxWeight: a queue for each group of types, of which the one with the largest service rate × length is served."""

from typing import NamedTuple

import numpy as np

from moderation.policies.interface import NO_JOB, Job
from moderation.runtime.compiled import compiled


@compiled
class MaxWeight(NamedTuple):
    """Each group is a linked list, oldest first. Of two groups with one weight, the earlier is served."""

    group_of: np.ndarray
    rates: np.ndarray
    lengths: np.ndarray
    oldest: np.ndarray
    newest: np.ndarray
    following: np.ndarray

    def waiting_against(self, arrival: Job) -> int:
        return self.lengths[self.group_of[arrival.kind]]

    def push(self, arrival: Job, priority: float) -> None:
        group = self.group_of[arrival.kind]
        if self.lengths[group]:
            self.following[self.newest[group]] = arrival.job
        else:
            self.oldest[group] = arrival.job
        self.newest[group] = arrival.job
        self.lengths[group] += 1

    def first(self) -> int:
        best, heaviest = 0, 0.0
        for group in range(len(self.rates)):
            if self.weight_of(group) > heaviest:
                best, heaviest = group, self.weight_of(group)
        return self.oldest[best]

    def weight_of(self, group: int) -> float:
        return self.rates[group] * self.lengths[group]

    def finish(self, arrival: Job) -> None:
        group = self.group_of[arrival.kind]
        self.lengths[group] -= 1
        self.oldest[group] = self.following[arrival.job] if self.lengths[group] else NO_JOB


def max_weight(service_rates: np.ndarray, horizon: int, group_of: np.ndarray | None = None) -> MaxWeight:
    """A group has the rate of its slowest type. Without `group_of`, each type is a group."""
    group_of = np.arange(len(service_rates)) if group_of is None else group_of
    rates = np.full(group_of.max() + 1, np.inf)
    np.minimum.at(rates, group_of, service_rates)
    oldest, newest = np.full((2, len(rates)), NO_JOB)
    return MaxWeight(group_of, rates, np.zeros(len(rates), np.int64), oldest, newest, np.empty(horizon, np.int64))


def zeta_partition(chances: np.ndarray, zeta: float) -> np.ndarray:
    """Group the types by which of (0, ζ], (ζ, 2ζ], … holds their largest N·μ. An empty interval makes no group."""
    return np.unique(np.ceil(np.round(chances / zeta, 9)), return_inverse=True)[1]
