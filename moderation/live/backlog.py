"""The comments that wait for a verdict, who holds them, and what time does to them.

A waiting comment is in the policy's line, or is held by a reviewer, or is set aside. One that is set aside goes ahead
of the line to any reviewer who may have it. To the policy it is handed out, so it blocks neither exploring nor audits.
"""

import math
from collections import OrderedDict
from dataclasses import dataclass, fields
from itertools import takewhile
from typing import Any, NamedTuple, Self

from moderation.live.policy_spec import Runner
from moderation.live.stats import Counts
from moderation.live.submissions import Id
from moderation.policies.interface import NO_JOB, Comment, Ruling
from moderation.runtime.errors import InvalidCall

REST_SECONDS = 600.0
"""For this long, a skipped comment does not come back to those who skipped it."""
Reviewer = str | None


class Lease(NamedTuple):
    reviewer: Reviewer
    end: float | None


@dataclass(slots=True)
class Waiting:
    id: Id
    comment: Comment
    removed: bool
    """The decision that stands."""
    arrived: float
    audit_chance: float = 0.0
    """If it was drawn for an audit, this was its chance."""
    goes_ahead: bool = False
    """Whether it is a random audit. That is set aside at once, since it might wait for ever in the policy's line."""
    appealed: bool = False
    first_removed: bool = False
    verdicts: int = 0
    judged_by: tuple[Reviewer, ...] = ()
    skipped_by: tuple[Reviewer, ...] = ()
    late: tuple[Reviewer, ...] = ()
    """The leases of these reviewers ran out. Their verdict still counts, if it is the next to come."""

    @property
    def is_an_audited_removal(self) -> bool:
        return self.first_removed and self.audit_chance > 0

    def is_overturned_by(self, violating: bool, ruling: Ruling) -> bool:
        return ruling.follow and not self.appealed and violating != self.removed

    def count_verdict(self, reviewer: Reviewer) -> None:
        self.verdicts, self.skipped_by, self.late = self.verdicts + 1, (), ()
        self.judged_by += () if reviewer is None else (reviewer,)

    def saved(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _PLAIN_FIELDS} | self.comment._asdict()

    @classmethod
    def restored(cls, saved: dict[str, Any]) -> Self:
        plain: Any = {name: tuple(value) if type(value := saved[name]) is list else value for name in _PLAIN_FIELDS}
        return cls(comment=Comment(**{name: saved[name] for name in Comment._fields if name in saved}), **plain)


_PLAIN_FIELDS = [field.name for field in fields(Waiting) if field.name != "comment"]


class Backlog:
    def __init__(self, runner: Runner, counts: Counts) -> None:
        self._runner, self._counts = runner, counts
        self.by_id: OrderedDict[Id, Waiting] = OrderedDict()
        """These are in order of arrival."""
        self._by_job: dict[int, Waiting] = {}
        self.leases: dict[int, Lease] = {}
        self._aside: dict[int, float | None] = {}
        """These jobs are set aside. Each has the time at which its rest ends, or None if it was not skipped."""
        self._next_end = math.inf
        """No lease or rest ends before this time."""
        self._first_arrival = -math.inf
        """No waiting comment arrived before this time."""
        self.random_audits = 0

    def add(self, waiting: Waiting) -> None:
        self._enter(waiting)
        if waiting.goes_ahead:
            self._take_from_the_line(waiting.comment.job)

    def hand_out(self, lease: Lease) -> Waiting | None:
        reviewer = lease.reviewer
        job = min((job for job in self._aside if self._is_for(job, reviewer)), default=NO_JOB)
        while job == NO_JOB and (first := self._runner.first()) != NO_JOB:
            self._take_from_the_line(first)
            job = first if self._is_for(first, reviewer) else NO_JOB
        if job == NO_JOB:
            return None
        del self._aside[job]
        self.leases[job] = lease
        self._expect(lease.end)
        return self._by_job[job]

    def may_have_one_for(self, reviewer: Reviewer) -> bool:
        """Return whether `hand_out` might find a comment for this reviewer. If not, it would change nothing."""
        return self._runner.first() != NO_JOB or any(self._is_for(job, reviewer) for job in self._aside)

    def held_by(self, reviewer: str) -> list[Waiting]:
        return [self._by_job[job] for job in sorted(self.leases) if self.leases[job].reviewer == reviewer]

    def held(self) -> list[Id]:
        return [self._by_job[job].id for job in sorted(self.leases)]

    def hand_back(self, waiting: Waiting) -> None:
        del self.leases[waiting.comment.job]
        self._return(waiting)

    def skip(self, waiting: Waiting, now: float) -> None:
        waiting.skipped_by += (self.leases.pop(waiting.comment.job).reviewer,)
        self._aside[waiting.comment.job] = now + REST_SECONDS
        self._expect(now + REST_SECONDS)
        self._counts.skipped += 1

    def take_for_a_verdict(self, waiting: Waiting, reviewer: Reviewer) -> Reviewer:
        """Check that the comment is or was this reviewer's, or anybody's if none is named. Return whose it is."""
        job = waiting.comment.job
        holders = [self.leases[job].reviewer, *waiting.late] if job in self.leases else waiting.late
        if not holders or (reviewer is not None and reviewer not in holders):
            raise not_handed_out(waiting.id, reviewer)
        if job not in self.leases and job not in self._aside:
            self._take_from_the_line(job)
        return holders[0] if reviewer is None else reviewer

    def count_verdict(self, waiting: Waiting, reviewer: Reviewer, again: bool) -> None:
        """Record a verdict, and forget the comment unless the policy has put it in its line `again`."""
        self._release(waiting)
        waiting.count_verdict(reviewer)
        if not again:
            self._forget(waiting)

    def follow_a_correction(self, waiting: Waiting, again: bool) -> None:
        """The policy has taken the comment out of its line, and may have put it in `again`. A holder then keeps it."""
        job = waiting.comment.job
        if job in self._by_job and not again:
            self._forget(waiting)
        elif job in self.leases or job in self._aside:
            self._runner.hand_out(job)
        elif again and job not in self._by_job:
            later = list(takewhile(lambda one: one.comment.job > job, reversed(self.by_id.values())))
            self._enter(waiting)
            for one in reversed(later):
                self.by_id.move_to_end(one.id)
            self._first_arrival = -math.inf

    def withdraw(self, waiting: Waiting) -> None:
        self._runner.withdraw(waiting.comment)
        self._forget(waiting)

    def advance(self, now: float, expire_seconds: float | None) -> None:
        """End what is due. The result is the same however often this was called on the way to `now`."""
        if now >= self._next_end:
            self._end_leases_and_rests(now)
        if expire_seconds is not None and self._first_arrival + expire_seconds < now:
            self._expire(now, expire_seconds)

    def saved(self) -> dict[str, Any]:
        comments = [one.saved() for one in self.by_id.values()]
        leases = [[job, *lease] for job, lease in sorted(self.leases.items())]
        return {"comments": comments, "leases": leases, "aside": sorted(self._aside.items())}

    def restore(self, state: dict[str, Any], heads: int, now: float) -> None:
        """Take over a saved backlog. A comment that was saved without its time counts as having arrived `now`."""
        for one in state["comments"]:
            self._enter(waiting := Waiting.restored(one))
            if not len(waiting.comment.values) == len(waiting.comment.positions) == heads:
                raise ValueError("a comment has other heads")
            waiting.arrived = now if one["arrived"] is None else one["arrived"]
        self.leases = {job: Lease(reviewer, end) for job, reviewer, end in state["leases"]}
        self._aside, self._next_end = dict(state["aside"]), -math.inf

    def _enter(self, waiting: Waiting) -> None:
        self.by_id[waiting.id] = self._by_job[waiting.comment.job] = waiting
        self.random_audits += waiting.goes_ahead

    def _forget(self, waiting: Waiting) -> None:
        self._release(waiting)
        del self.by_id[waiting.id], self._by_job[waiting.comment.job]

    def _take_from_the_line(self, job: int) -> None:
        self._runner.hand_out(job)
        self._aside[job] = None

    def _is_for(self, job: int, reviewer: Reviewer) -> bool:
        waiting = self._by_job[job]
        return reviewer not in waiting.judged_by and reviewer not in waiting.skipped_by

    def _return(self, waiting: Waiting) -> None:
        waiting.skipped_by = ()
        if waiting.goes_ahead:
            self._aside[waiting.comment.job] = None
        else:
            self._runner.hand_back(waiting.comment.job)

    def _release(self, waiting: Waiting) -> None:
        self.leases.pop(waiting.comment.job, None)
        self._aside.pop(waiting.comment.job, None)
        self.random_audits -= waiting.goes_ahead
        waiting.goes_ahead = False

    def _expect(self, end: float | None) -> None:
        if end is not None and end < self._next_end:
            self._next_end = end

    def _expire(self, now: float, seconds: float) -> None:
        self._first_arrival = next((waiting.arrived for waiting in self.by_id.values()), now)
        for waiting in list(takewhile(lambda one: one.arrived + seconds < now, self.by_id.values())):
            if waiting.comment.job not in self.leases:  # Whoever has begun a review may finish it.
                self.withdraw(waiting)
                self._counts.expired += 1

    def _end_leases_and_rests(self, now: float) -> None:
        self._next_end = math.inf
        for job, lease in list(self.leases.items()):
            if lease.end is not None and lease.end <= now:
                waiting = self._by_job[job]
                waiting.late += () if lease.reviewer in waiting.late else (lease.reviewer,)
                self._counts.lapsed += 1
                self.hand_back(waiting)
            else:
                self._expect(lease.end)
        for job, end in list(self._aside.items()):
            if end is not None and end <= now:
                del self._aside[job]
                self._return(self._by_job[job])
            else:
                self._expect(end)


def not_handed_out(id: Id, reviewer: Reviewer = None) -> InvalidCall:
    cause = f"Comment {id!r:.60} is waiting, but is not handed out"
    if reviewer is None:
        return InvalidCall(f"{cause}. Take it with next_for_review first.")
    return InvalidCall(f"{cause} to {reviewer!r:.60}. A reviewer must claim a comment before giving a verdict on it.")
