"""The replay loop and its two steps. It holds the labels, and shows a policy only the verdicts of finished reviews."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from moderation.policies.interface import NO_JOB, Policy, ruling_of
from moderation.runtime.compiled import compiled_function, is_compiled, machine_code
from moderation.simulation.outcome import Outcome


class Arrivals(Protocol):
    """Comments, or the jobs of the typed model. A job's number is the period in which it arrives."""

    def horizon(self) -> int: ...

    def arrival(self, job: int) -> Any:
        """Return what a policy may see of the job."""

    def verdict(self, job: int, earlier: int) -> Any:
        """Return the verdict of the job's review after `earlier` others. True or positive stands for removing it."""

    def completes(self, job: int, period: int) -> bool:
        """Return whether the job's review finishes in this period, given that a review of the quickest kind would."""


@compiled_function
def arrive(policy: Policy, stream: Arrivals, job: int, outcome: Outcome) -> None:
    remove, outcome.admitted[job] = policy.arrive(stream.arrival(job))
    outcome.removed[job] = outcome.finally_removed[job] = remove


@compiled_function
def settle(policy: Policy, stream: Arrivals, job: int, slot: int, outcome: Outcome) -> bool:
    """Give the policy the verdict of a finished review, and record its ruling. Return whether the job waits again."""
    verdict = stream.verdict(job, outcome.verdicts[job])
    ruling = ruling_of(policy.learn(stream.arrival(job), verdict))
    outcome.reviewed[slot], outcome.asked_again[slot] = job, ruling.again
    outcome.verdicts[job] += 1
    if ruling.follow:
        outcome.overturned[slot] = int(verdict > 0) - int(outcome.finally_removed[job])
        outcome.finally_removed[job] = verdict > 0
    return ruling.again


def play(policy: Policy, stream: Arrivals, finishes: np.ndarray, outcome: Outcome) -> None:
    """Fill in a blank outcome. `finishes[period]` says whether a review that is under way can end in that period."""
    for period in range(len(finishes)):
        arrive(policy, stream, period, outcome)
        outcome.reviewed[period] = NO_JOB
        if finishes[period]:
            job = policy.next_review()
            if job != NO_JOB and stream.completes(job, period):
                settle(policy, stream, job, period, outcome)


Replay = Callable[[Policy, Arrivals, np.ndarray], Outcome]
Watch = Callable[[Any, Any], Any]
"""Given a policy and any `Line` of the clock, it returns an object that stands in for both and records their calls."""


def replayer(policy: Policy, stream: Arrivals, *, interpret: bool = False, watch: Watch | None = None) -> Replay:
    """Return a function that plays a stream of this kind through a fresh policy of this kind.

    It runs machine code if the policy's class is `compiled` and nothing watches it, and else the same source in Python.
    """
    loop: Callable[..., None] = play
    if is_compiled(policy) and not (interpret or watch):
        loop = machine_code(play, policy, stream, np.empty(0, np.bool_), Outcome.blank(0))

    def replay(policy: Policy, stream: Arrivals, finishes: np.ndarray) -> Outcome:
        if len(finishes) != stream.horizon():  # Compiled code does not check indices.
            raise ValueError(f"{len(finishes)} periods of capacity for a stream of {stream.horizon()}")
        outcome = Outcome.blank(len(finishes))
        loop(watch(policy, None) if watch else policy, stream, finishes, outcome)
        return outcome

    return replay
