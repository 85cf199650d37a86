"""BACID with discounted UCB: loss-weighted BACID.UCB, but for admission a review's weight fades with its age."""

import math
from typing import NamedTuple

import numpy as np

from moderation.compiled import compiled
from moderation.estimators.sample_means import SampleMeans
from moderation.interface import Job
from moderation.policies.typed import loss_weighted
from moderation.typed.instance import Instance


@compiled
class Discounted(NamedTuple):
    means: SampleMeans
    faded: np.ndarray
    """Types × 3: the two sums of `means` and the count, as they stood at the type's last review."""
    last_review: np.ndarray
    log_discount: float
    clock: np.ndarray

    def estimate(self, arrival: Job) -> tuple[float, float, float, float]:
        cost, lower, upper, _ = self.means.estimate(arrival)
        row, fade = self.faded[arrival.kind], self.fading(arrival.kind)
        loss = self.means.loss_bound(arrival.kind, math.log(arrival.job + 1), row[2] * fade, min(row[0], row[1]) * fade)
        return cost, lower, upper, loss

    def fading(self, kind: int) -> float:
        exponent = self.log_discount * (self.clock[0] - self.last_review[kind])
        return math.exp(exponent) if exponent > -600 else 0.0  # Further down, floats lose their digits.

    def observe(self, arrival: Job, cost: float) -> None:
        self.means.observe(arrival, cost)
        row, fade = self.faded[arrival.kind], self.fading(arrival.kind)
        row[0] = row[0] * fade + max(cost, 0.0)
        row[1] = row[1] * fade + max(-cost, 0.0)
        row[2] = row[2] * fade + 1
        self.last_review[arrival.kind] = self.clock[0]


def build(instance: Instance, random: np.random.Generator) -> loss_weighted.LossWeighted:
    plain, types, log_discount = (
        loss_weighted.build(instance, random),
        len(instance.types),
        math.log(instance.policy.discount),
    )
    estimator = Discounted(plain.means, np.zeros((types, 3)), np.zeros(types, np.int64), log_discount, plain.clock)
    return plain._replace(inner=plain.inner._replace(estimator=estimator))
