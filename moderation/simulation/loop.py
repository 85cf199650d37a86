"""The one replay loop. It holds the labels, and shows a policy only the verdicts of finished reviews."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from moderation.policies.interface import NO_JOB, Policy, ruling_of
from moderation.runtime.compiled import is_compiled, machine_code


class Arrivals(Protocol):
    """Comments, or the jobs of the typed model. A job's number is the period in which it arrives."""

    def horizon(self) -> int: ...

    def arrival(self, job: int) -> Any:
        """Return what a policy may see of the job."""

    def verdict(self, job: int, earlier: int) -> Any:
        """Return what its review says after so many earlier ones. True or positive stands for removing the job."""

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
    verdicts: np.ndarray
    """How often the job was reviewed."""
    overturned: np.ndarray
    """It is 1 if the period's review removed a job that was kept, -1 if it restored one, and otherwise 0."""
    asked_again: np.ndarray
    """Whether the job of the period's review went on waiting."""

    @staticmethod
    def blank(horizon: int) -> "Outcome":
        flags, counts = partial(np.zeros, horizon, np.bool_), partial(np.zeros, horizon, np.int8)
        return Outcome(flags(), flags(), np.empty(horizon, np.int64), flags(), counts(), counts(), flags())


def play(policy: Policy, stream: Arrivals, finishes: np.ndarray, outcome: Outcome) -> None:
    """Fill in a blank outcome. `finishes[period]` says whether a review that is under way can end in that period."""
    for period in range(len(finishes)):
        remove, outcome.admitted[period] = policy.arrive(stream.arrival(period))
        outcome.removed[period] = outcome.finally_removed[period] = remove
        outcome.reviewed[period] = NO_JOB
        if finishes[period]:
            job = policy.next_review()
            if job != NO_JOB and stream.completes(job, period):
                verdict = stream.verdict(job, outcome.verdicts[job])
                ruling = ruling_of(policy.learn(stream.arrival(job), verdict))
                outcome.reviewed[period], outcome.asked_again[period] = job, ruling.again
                outcome.verdicts[job] += 1
                if ruling.follow:
                    outcome.overturned[period] = int(verdict > 0) - int(outcome.finally_removed[job])
                    outcome.finally_removed[job] = verdict > 0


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
