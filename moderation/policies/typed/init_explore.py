"""InitExplore: for T^(2/3)·(ln T)^(1/3) periods it admits every job and serves a random type. Then it is BACID.UCB."""

import math
from typing import NamedTuple, cast

import numpy as np

from moderation.compiled import compiled
from moderation.interface import Job
from moderation.policies.balanced import Balanced
from moderation.policies.max_weight import MaxWeight
from moderation.policies.typed import bacid_ucb
from moderation.typed.instance import Instance


@compiled
class InitExplore(NamedTuple):
    inner: Balanced
    queues: MaxWeight
    """The inner policy's own."""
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
    inner, periods = (
        bacid_ucb.build(instance, random),
        instance.horizon ** (2 / 3) * math.log(instance.horizon) ** (1 / 3),
    )
    picks = random.integers(len(instance.types), size=int(periods))
    return InitExplore(inner, cast(MaxWeight, inner.admission.queue), picks, np.zeros(1, np.int64))
