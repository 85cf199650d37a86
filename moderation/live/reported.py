"""The waiting comments that somebody has reported. They have a line of their own, which gets every other review.

In the policy's line, a wave of reports would fill the queue, and the policy would stop admitting what it needs.
"""

from collections.abc import Callable

from moderation.live.waiting import Waiting
from moderation.policies.interface import NO_JOB

MOST_REPORTED = 2000
"""At most this many comments wait only because of reports."""


class Reported:
    def __init__(self) -> None:
        self._by_job: dict[int, Waiting] = {}
        self.has_the_turn = True

    def note(self, waiting: Waiting) -> None:
        if waiting.reported:
            self._by_job[waiting.comment.job] = waiting

    def discard(self, job: int) -> None:
        self._by_job.pop(job, None)

    def first(self, is_free: Callable[[int], bool]) -> int:
        """Return the free job that is worth most, and the oldest of equals."""
        return max(filter(is_free, self._by_job), key=lambda job: (self._worth(job), -job), default=NO_JOB)

    def one_too_many(self, is_free: Callable[[int], bool]) -> int:
        """Return the free job that must make room, which is the oldest of those that are worth least, or NO_JOB."""
        if len(self._by_job) <= MOST_REPORTED:
            return NO_JOB
        if len(unasked := [job for job, one in self._by_job.items() if one.unasked]) <= MOST_REPORTED:
            return NO_JOB
        return min(filter(is_free, unasked), key=lambda job: (self._worth(job), job), default=NO_JOB)

    def _worth(self, job: int) -> tuple[float, float]:
        waiting = self._by_job[job]
        return waiting.reported * waiting.comment.views, waiting.reported
