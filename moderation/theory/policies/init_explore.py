"""InitExplore: for T^(2/3)·(ln T)^(1/3) periods it admits every job and serves a random type. Then it is BACID.UCB."""

import math
from typing import NamedTuple, cast

import numpy as np

from moderation.policies.interface import Job
from moderation.policies.parts.bacid import Bacid
from moderation.runtime.compiled import compiled
from moderation.theory.instance import Instance
from moderation.theory.policies import bacid_ucb
from moderation.theory.policies.max_weight import MaxWeight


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


def build(instance: Instance, random: np.random.Generator) -> InitExplore:
    inner = bacid_ucb.build(instance, random)
    periods = instance.horizon ** (2 / 3) * math.log(instance.horizon) ** (1 / 3)
    picks = random.integers(len(instance.types), size=int(periods))
    return InitExplore(inner, cast(MaxWeight, inner.admission.queue), picks, np.zeros(1, np.int64))
