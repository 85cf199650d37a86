"""The one replay loop. It holds the labels, and shows a policy only those of finished reviews."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from moderation.policies.interface import NO_JOB, Policy
from moderation.runtime.compiled import is_compiled, machine_code


class Arrivals(Protocol):
    """Comments, or the jobs of the typed model. A job's number is the period in which it arrives."""

    def horizon(self) -> int: ...

    def arrival(self, job: int) -> Any:
        """Return what a policy may see of the job."""

    def verdict(self, job: int) -> Any:
        """Return what its review reveals. The reviewer removes the job if that is true or positive."""

    def completes(self, job: int, period: int) -> bool:
        """Return whether its review finishes, in a period in which that of the quickest kind of job would."""


class Outcome(NamedTuple):
    """What happened in each period of one run, and to the job that arrived in it."""

    removed: np.ndarray
    """The policy's decision on arrival."""
    admitted: np.ndarray
    reviewed: np.ndarray
    """The job whose review finished in the period, or NO_JOB."""
    finally_removed: np.ndarray
    """The decision that stands at the end. Every measure of mistakes reads this."""

    @staticmethod
    def blank(horizon: int) -> "Outcome":
        flags = partial(np.empty, horizon, np.bool_)
        return Outcome(flags(), flags(), np.empty(horizon, np.int64), flags())


def play(policy: Policy, stream: Arrivals, finishes: np.ndarray, outcome: Outcome) -> None:
    """Fill in `outcome`. `finishes[period]` says whether a review, if one is under way, can end in that period."""
    for period in range(len(finishes)):
        remove, outcome.admitted[period] = policy.arrive(stream.arrival(period))
        outcome.removed[period] = outcome.finally_removed[period] = remove
        outcome.reviewed[period] = NO_JOB
        if finishes[period]:
            job = policy.next_review()
            if job != NO_JOB and stream.completes(job, period):
                verdict = stream.verdict(job)
                outcome.reviewed[period], outcome.finally_removed[job] = job, verdict > 0
                policy.learn(stream.arrival(job), verdict)


Replay = Callable[[Policy, Arrivals, np.ndarray], Outcome]


def replayer(policy: Policy, stream: Arrivals, *, interpret: bool = False) -> Replay:
    """Return a function that plays a stream of this kind through a fresh policy of this kind.

    It runs machine code if the policy's class is `compiled`, and the same source in Python if not.
    """
    loop: Callable[..., None] = play
    if is_compiled(policy) and not interpret:
        loop = machine_code(play, policy, stream, np.empty(0, np.bool_), Outcome.blank(0))

    def replay(policy: Policy, stream: Arrivals, finishes: np.ndarray) -> Outcome:
        if len(finishes) != stream.horizon():  # Compiled code does not check indices.
            raise ValueError(f"{len(finishes)} periods of capacity for a stream of {stream.horizon()}")
        outcome = Outcome.blank(len(finishes))
        loop(policy, stream, finishes, outcome)
        return outcome

    return replay
