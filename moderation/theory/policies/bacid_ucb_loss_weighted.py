"""Loss-weighted BACID.UCB: it serves the type with the largest optimistic loss × service rate × queue length."""

import math
from typing import NamedTuple, cast

import numpy as np

from moderation.policies.interface import NO_JOB, Job
from moderation.policies.parts.bacid import Bacid
from moderation.runtime.compiled import compiled
from moderation.theory.instance import Instance
from moderation.theory.policies import bacid_ucb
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


def build(instance: Instance, random: np.random.Generator) -> LossWeighted:
    inner = bacid_ucb.build(instance, random)
    means, queues = cast(SampleMeans, inner.estimator), cast(MaxWeight, inner.admission.queue)
    return LossWeighted(inner, means, queues, np.zeros(1, np.int64))
