"""The one replay loop. It holds the labels, and shows a policy only those of finished reviews."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from moderation.compiled import compiled, is_compiled, machine_code
from moderation.policies.interface import NO_JOB, Comment, Policy
from moderation.tables.features import Features


@compiled
class Stream(NamedTuple):
    """One comment per period, in order of arrival."""

    values: np.ndarray
    positions: np.ndarray
    views: np.ndarray
    violating: np.ndarray

    def comment(self, job: int) -> Comment:
        return Comment(job, self.values[job], self.positions[job], self.views[job])


class Outcome(NamedTuple):
    """What happened in each period of one run."""

    removed: np.ndarray
    admitted: np.ndarray
    reviewed: np.ndarray
    """The job whose review finished in the period, or NO_JOB."""


def stream_of(features: Features) -> Stream:
    views = np.ones(len(features)) if features.scores.views is None else features.scores.views.copy()
    return Stream(features.values, features.positions, views, features.scores.violating)


def play(policy: Policy, stream: Stream, finishes: np.ndarray, outcome: Outcome) -> None:
    """Fill in `outcome`. `finishes[period]` says whether a review, if one is under way, ends in that period."""
    for period in range(len(finishes)):
        outcome.removed[period], outcome.admitted[period] = policy.arrive(stream.comment(period))
        job = policy.next_review() if finishes[period] else NO_JOB
        outcome.reviewed[period] = job
        if job != NO_JOB:
            policy.learn(stream.comment(job), stream.violating[job])


def replayer(example: Policy, stream: Stream, *, interpret: bool = False) -> Callable[[Policy, np.ndarray], Outcome]:
    """A function that plays this stream through a fresh policy of the example's kind.

    It runs machine code if the policy's class is `compiled`, and the same source in Python if not.
    """
    loop: Callable[..., None] = play
    if is_compiled(example) and not interpret:
        loop = machine_code(play, example, stream, np.empty(0, np.bool_), _blank_outcome(0))

    def replay(policy: Policy, finishes: np.ndarray) -> Outcome:
        if len(finishes) != len(stream.views):  # Compiled code does not check indices.
            raise ValueError(f"{len(finishes)} periods of capacity for {len(stream.views)} comments")
        outcome = _blank_outcome(len(finishes))
        loop(policy, stream, finishes, outcome)
        return outcome

    return replay


def _blank_outcome(horizon: int) -> Outcome:
    return Outcome(np.empty(horizon, np.bool_), np.empty(horizon, np.bool_), np.empty(horizon, np.int64))
