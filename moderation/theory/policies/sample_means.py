"""Each type's sample means, with the confidence bounds of the paper's Section 4."""

import math
from typing import NamedTuple

import numpy as np

from moderation.policies.interface import Job
from moderation.runtime.compiled import compiled
from moderation.theory.instance import Instance


@compiled
class SampleMeans(NamedTuple):
    """A type's radius is width × √(ln t / n), and is infinite before its first review."""

    reviews: np.ndarray
    sums: np.ndarray
    """For each type, the sum of the positive costs, and the sum of the sizes of the negative ones."""
    known: np.ndarray
    truth: np.ndarray
    """This is `Instance.losses`, with NaN for the types that are not known."""
    loss_caps: np.ndarray
    c_max: float
    cost_width: float
    loss_width: float

    def estimate(self, arrival: Job) -> tuple[float, float, float, float]:
        kind, count = arrival.kind, self.reviews[arrival.kind]
        if self.known[kind]:
            cost = self.truth[kind, 0] - self.truth[kind, 1]
            return cost, cost, cost, self.optimistic_loss(kind, 0.0)
        if count == 0:
            return 0.0, -self.c_max, self.c_max, self.loss_caps[kind]
        cost, log_period = (self.sums[kind, 0] - self.sums[kind, 1]) / count, math.log(arrival.job + 1)
        radius = self.cost_width * math.sqrt(log_period / count)
        lower, upper = max(-self.c_max, cost - radius), min(self.c_max, cost + radius)
        return cost, lower, upper, self.optimistic_loss(kind, log_period)

    def optimistic_loss(self, kind: int, log_period: float) -> float:
        return self.loss_bound(kind, log_period, self.reviews[kind], min(self.sums[kind, 0], self.sums[kind, 1]))

    def loss_bound(self, kind: int, log_period: float, count: float, smaller_sum: float) -> float:
        if self.known[kind]:
            return min(self.truth[kind, 0], self.truth[kind, 1])
        if count == 0:
            return self.loss_caps[kind]
        return min(self.loss_caps[kind], smaller_sum / count + self.loss_width * math.sqrt(log_period / count))

    def observe(self, arrival: Job, cost: float) -> None:
        self.reviews[arrival.kind] += 1
        self.sums[arrival.kind, int(cost < 0)] += abs(cost)


def sample_means(instance: Instance, all_known: bool = False) -> SampleMeans:
    kinds, c_max, sigma = list(instance.types.values()), instance.c_max, instance.sigma_max
    known = np.array([all_known or kind.known for kind in kinds])
    caps = np.array([c_max if kind.loss_at_most is None else min(c_max, kind.loss_at_most) for kind in kinds])
    truth = np.where(known[:, None], instance.losses, np.nan)
    widths = (math.sqrt(8) * sigma, 4 * sigma) if instance.policy.constants else (1.0, 1.0)
    return SampleMeans(np.zeros(len(kinds)), np.zeros((len(kinds), 2)), known, truth, caps, c_max, *widths)
