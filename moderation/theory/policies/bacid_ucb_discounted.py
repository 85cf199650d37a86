"""BACID with discounted UCB: loss-weighted BACID.UCB, but for admission a review's weight fades with its age."""

import math
from typing import NamedTuple

import numpy as np

from moderation.policies.interface import Job
from moderation.runtime.compiled import compiled
from moderation.theory.instance import Instance
from moderation.theory.policies import bacid_ucb_loss_weighted as loss_weighted
from moderation.theory.policies.sample_means import SampleMeans


@compiled
class Discounted(NamedTuple):
    means: SampleMeans
    faded: np.ndarray
    """For each type, the two sums of `means` and the count, as they stood at its last review."""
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
    plain, types = loss_weighted.build(instance, random), len(instance.types)
    log_discount = math.log(instance.policy.discount)
    estimator = Discounted(plain.means, np.zeros((types, 3)), np.zeros(types, np.int64), log_discount, plain.clock)
    return plain._replace(inner=plain.inner._replace(estimator=estimator))
