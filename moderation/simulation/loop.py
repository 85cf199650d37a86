"""The one replay loop. It holds the labels, and shows a policy only those of finished reviews."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from moderation.compiled import is_compiled, machine_code
from moderation.interface import NO_JOB, Policy


class Arrivals(Protocol):
    """Comments, or the jobs of the typed model. A job's number is the period in which it arrives."""

    def horizon(self) -> int: ...

    def arrival(self, job: int) -> Any:
        """What a policy may see of the job."""

    def verdict(self, job: int) -> Any:
        """What its review reveals."""

    def completes(self, job: int, period: int) -> bool:
        """Whether its review finishes, in a period in which that of the quickest kind of job would."""


class Outcome(NamedTuple):
    """What happened in each period of one run."""

    removed: np.ndarray
    admitted: np.ndarray
    reviewed: np.ndarray
    """The job whose review finished in the period, or NO_JOB."""


def play(policy: Policy, stream: Arrivals, finishes: np.ndarray, outcome: Outcome) -> None:
    """Fill in `outcome`. `finishes[period]` says whether a review, if one is under way, can end in that period."""
    for period in range(len(finishes)):
        outcome.removed[period], outcome.admitted[period] = policy.arrive(stream.arrival(period))
        outcome.reviewed[period] = NO_JOB
        if finishes[period]:
            job = policy.next_review()
            if job != NO_JOB and stream.completes(job, period):
                outcome.reviewed[period] = job
                policy.learn(stream.arrival(job), stream.verdict(job))


Replay = Callable[[Policy, Arrivals, np.ndarray], Outcome]


def replayer(policy: Policy, stream: Arrivals, *, interpret: bool = False) -> Replay:
    """A function that plays a stream of this kind through a fresh policy of this kind.

    It runs machine code if the policy's class is `compiled`, and the same source in Python if not.
    """
    loop: Callable[..., None] = play
    if is_compiled(policy) and not interpret:
        loop = machine_code(play, policy, stream, np.empty(0, np.bool_), _blank_outcome(0))

    def replay(policy: Policy, stream: Arrivals, finishes: np.ndarray) -> Outcome:
        if len(finishes) != stream.horizon():  # Compiled code does not check indices.
            raise ValueError(f"{len(finishes)} periods of capacity for a stream of {stream.horizon()}")
        outcome = _blank_outcome(len(finishes))
        loop(policy, stream, finishes, outcome)
        return outcome

    return replay


def _blank_outcome(horizon: int) -> Outcome:
    return Outcome(np.empty(horizon, np.bool_), np.empty(horizon, np.bool_), np.empty(horizon, np.int64))
