"""Review queues. All have the same methods, so a policy's scheduling rule is the queue that it is built with."""

from typing import Any, Literal, NamedTuple, Protocol

import numpy as np

from moderation.compiled import compiled
from moderation.interface import NO_JOB, Arrival

Order = Literal["one", "oldest", "highest"]


class Queue(Protocol):
    def rivals(self, arrival: Any) -> int:
        """How many waiting jobs count against admitting this one."""

    def push(self, arrival: Any, priority: float) -> None: ...

    def first(self) -> int:
        """The job to review, or NO_JOB."""

    def finish(self, arrival: Any) -> None:
        """This job, which `first` named, has been reviewed."""


@compiled
class OneJob(NamedTuple):
    waiting: np.ndarray

    def rivals(self, arrival: Arrival) -> int:
        return int(self.waiting[0] != NO_JOB)

    def push(self, arrival: Arrival, priority: float) -> None:
        self.waiting[0] = arrival.job

    def first(self) -> int:
        return self.waiting[0]

    def finish(self, arrival: Arrival) -> None:
        self.waiting[0] = NO_JOB

    def holds(self, job: int) -> bool:
        return self.waiting[0] == job


@compiled
class OldestFirst(NamedTuple):
    jobs: np.ndarray
    ends: np.ndarray
    """The waiting jobs are jobs[ends[0]:ends[1]]."""

    def rivals(self, arrival: Arrival) -> int:
        return self.ends[1] - self.ends[0]

    def push(self, arrival: Arrival, priority: float) -> None:
        self.jobs[self.ends[1]] = arrival.job
        self.ends[1] += 1

    def first(self) -> int:
        return self.jobs[self.ends[0]] if self.ends[1] > self.ends[0] else NO_JOB

    def finish(self, arrival: Arrival) -> None:
        self.ends[0] += 1


@compiled
class HighestFirst(NamedTuple):
    """A binary heap. Of two jobs with one priority, the older goes first."""

    jobs: np.ndarray
    priorities: np.ndarray
    filled: np.ndarray

    def rivals(self, arrival: Arrival) -> int:
        return self.filled[0]

    def push(self, arrival: Arrival, priority: float) -> None:
        job, slot = arrival.job, self.filled[0]
        self.filled[0] += 1
        while slot > 0:
            parent = (slot - 1) >> 1
            if self.precedes(parent, job, priority):
                break
            self.place(slot, self.jobs[parent], self.priorities[parent])
            slot = parent
        self.place(slot, job, priority)

    def first(self) -> int:
        return self.jobs[0] if self.filled[0] else NO_JOB

    def finish(self, arrival: Arrival) -> None:
        self.filled[0] -= 1
        end = self.filled[0]
        job, priority = self.jobs[end], self.priorities[end]
        slot = 0
        while 2 * slot + 1 < end:
            child = 2 * slot + 1
            if child + 1 < end and self.precedes(child + 1, self.jobs[child], self.priorities[child]):
                child += 1
            if not self.precedes(child, job, priority):
                break
            self.place(slot, self.jobs[child], self.priorities[child])
            slot = child
        self.place(slot, job, priority)

    def precedes(self, slot: int, job: int, priority: float) -> bool:
        return self.priorities[slot] > priority or (self.priorities[slot] == priority and self.jobs[slot] < job)

    def place(self, slot: int, job: int, priority: float) -> None:
        self.jobs[slot] = job
        self.priorities[slot] = priority


def one_job() -> OneJob:
    return OneJob(np.full(1, NO_JOB))


def for_horizon(order: Order, horizon: int) -> OneJob | OldestFirst | HighestFirst:
    if order == "oldest":
        return OldestFirst(np.empty(horizon, np.int64), np.zeros(2, np.int64))
    if order == "highest":
        return HighestFirst(np.empty(horizon, np.int64), np.empty(horizon), np.zeros(1, np.int64))
    return one_job()
