"""The three variants of BACID.UCB in the appendix "The failure of other exploration heuristics"."""

import math
from typing import NamedTuple, cast

import numpy as np
from numpy.random import Generator

from moderation.policies.interface import NO_JOB, Job
from moderation.policies.parts.bacid import Bacid
from moderation.runtime.compiled import compiled
from moderation.theory.instance import Instance
from moderation.theory.policies.algorithms import bacid_ucb
from moderation.theory.policies.max_weight import MaxWeight
from moderation.theory.policies.sample_means import SampleMeans


@compiled
class LossWeighted(NamedTuple):
    inner: Bacid
    means: SampleMeans
    queues: MaxWeight
    """`means` and `queues` are the inner policy's own estimator and queues."""
    clock: np.ndarray

    def arrive(self, arrival: Job) -> tuple[bool, bool]:
        self.clock[0] = arrival.job
        return self.inner.arrive(arrival)

    def next_review(self) -> int:
        job, heaviest, log_period = NO_JOB, -1.0, math.log(self.clock[0] + 1)
        for kind in range(len(self.queues.lengths)):
            if self.queues.lengths[kind]:
                weight = self.means.optimistic_loss(kind, log_period) * self.queues.weight_of(kind)
                if weight > heaviest:
                    job, heaviest = self.queues.oldest[kind], weight
        return job

    def learn(self, arrival: Job, cost: float) -> None:
        self.inner.learn(arrival, cost)


def bacid_ucb_loss_weighted(instance: Instance, random: Generator) -> LossWeighted:
    """Loss-weighted BACID.UCB: it serves the type with the largest optimistic loss × service rate × queue length."""
    inner = bacid_ucb(instance, random)
    means, queues = cast(SampleMeans, inner.estimator), cast(MaxWeight, inner.admission.queue)
    return LossWeighted(inner, means, queues, np.zeros(1, np.int64))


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


def bacid_ucb_discounted(instance: Instance, random: Generator) -> LossWeighted:
    """BACID with discounted UCB: loss-weighted BACID.UCB, but for admission a review's weight fades with its age."""
    plain, types = bacid_ucb_loss_weighted(instance, random), len(instance.types)
    log_discount = math.log(instance.policy.discount)
    estimator = Discounted(plain.means, np.zeros((types, 3)), np.zeros(types, np.int64), log_discount, plain.clock)
    return plain._replace(inner=plain.inner._replace(estimator=estimator))


@compiled
class InitExplore(NamedTuple):
    inner: Bacid
    queues: MaxWeight
    """These are the inner policy's own queues."""
    picks: np.ndarray
    """The type to serve in each period of exploration. If none of its jobs waits, the period is lost."""
    clock: np.ndarray

    def arrive(self, arrival: Job) -> tuple[bool, bool]:
        self.clock[0] = arrival.job
        remove, admit = self.inner.arrive(arrival)
        if not admit and arrival.job < len(self.picks) and arrival.is_present():
            self.queues.push(arrival, 0.0)
            admit = True
        return remove, admit

    def next_review(self) -> int:
        if self.clock[0] < len(self.picks):
            return self.queues.oldest[self.picks[self.clock[0]]]
        return self.inner.next_review()

    def learn(self, arrival: Job, cost: float) -> None:
        self.inner.learn(arrival, cost)


def init_explore(instance: Instance, random: Generator) -> InitExplore:
    """InitExplore: for T^(2/3)·(ln T)^(1/3) periods it admits all and serves a random type. Then it is BACID.UCB."""
    inner = bacid_ucb(instance, random)
    periods = instance.horizon ** (2 / 3) * math.log(instance.horizon) ** (1 / 3)
    picks = random.integers(len(instance.types), size=int(periods))
    return InitExplore(inner, cast(MaxWeight, inner.admission.queue), picks, np.zeros(1, np.int64))
