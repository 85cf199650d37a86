"""The comments that wait for a verdict, who holds them, and what time does to them.

A waiting comment is in the policy's line, or is held by a reviewer, or is set aside. One that is set aside goes ahead
of the line to any reviewer who may have it. To the policy it is handed out, so it blocks neither exploring nor audits.
A reported comment is also in the line of `reported.py`, and one that the policy has not queued is only there.
"""

import math
from collections import OrderedDict
from collections.abc import Iterable
from itertools import takewhile
from typing import Any, NamedTuple

from moderation.live.policy_spec import Runner
from moderation.live.reported import Reported
from moderation.live.stats import Counts
from moderation.live.submissions import Id
from moderation.live.waiting import Reviewer, Waiting
from moderation.policies.interface import NO_JOB
from moderation.runtime.errors import InvalidCall

REST_SECONDS = 600.0
"""For this long, a skipped comment does not come back to those who skipped it."""
MOST_UNCOUNTED = 200
"""At most this many comments wait although those who are at work cannot judge them, or have passed them over."""


class Lease(NamedTuple):
    reviewer: Reviewer
    end: float | None


class Backlog:
    def __init__(self, runner: Runner, counts: Counts) -> None:
        self._runner, self._counts = runner, counts
        self.by_id: OrderedDict[Id, Waiting] = OrderedDict()
        """These are in order of arrival."""
        self._by_job: dict[int, Waiting] = {}
        self.leases: dict[int, Lease] = {}
        self._aside: dict[int, float | None] = {}
        """These jobs are set aside. Each has the time at which its rest ends, or None if it was not skipped."""
        self._uncounted: set[int] = set()
        """These jobs keep no other out. They were passed over, or wait for a second opinion beside an idle reviewer."""
        self._next_end = math.inf
        """No lease or rest ends before this time."""
        self._first_arrival = -math.inf
        """No comment that can expire arrived before this time."""
        self.random_audits, self._reported = 0, Reported()

    def add(self, waiting: Waiting) -> None:
        self._enter(waiting)
        if waiting.goes_ahead:
            self._take_from_the_line(waiting.comment.job)

    def add_unasked(self, waiting: Waiting) -> None:
        """Add a comment that has just joined the policy's line against its will, and take it out of that."""
        self._enter(waiting)
        self._take_from_the_line(waiting.comment.job)
        self._runner.stop_counting(waiting.comment.job)

    def report(self, waiting: Waiting, worth: float) -> None:
        waiting.reported += worth
        self._reported.note(waiting)
        if (job := self._reported.one_too_many(lambda job: job not in self.leases)) != NO_JOB:
            self._expire_one(self._by_job[job])

    def pass_over(self, before: int) -> None:
        """Let the oldest comment that the policy has chosen before this job stop counting. It goes on waiting."""
        for waiting in self.by_id.values():
            is_due = waiting.required or waiting.audit_chance or waiting.reported
            if (job := waiting.comment.job) < before and not (is_due or job in self.leases or job in self._uncounted):
                self._take_out(job)
                return self._make_room([job])

    def lease_to(self, waiting: Waiting, reviewer: Reviewer) -> None:
        """Give the comment to this reviewer, wherever it is and whoever holds it."""
        if not waiting.unasked:
            self._take_out(waiting.comment.job)
        self._aside.pop(waiting.comment.job, None)
        self.leases[waiting.comment.job] = Lease(reviewer, None)

    def hide(self, waiting: Waiting) -> None:
        """Take a comment from its holder, and give it to no other."""
        del self.leases[job := waiting.comment.job]
        waiting.hidden, self._aside[job] = True, None

    def of_job(self, job: int) -> Waiting:
        return self._by_job[job]

    def require(self, waiting: Waiting) -> None:
        """Let the comment go ahead of the line, and keep it from expiring."""
        self.random_audits -= waiting.is_a_random_audit
        waiting.goes_ahead = waiting.required = True
        self._take_out(waiting.comment.job)

    def keep_from(self, waiting: Waiting, reviewers: Iterable[Reviewer], now: float) -> None:
        """For a while, give a comment that is out of the line and has no holder only to other reviewers."""
        waiting.skipped_by += tuple(reviewers)
        waiting.rest_end = self._aside[waiting.comment.job] = now + REST_SECONDS
        self._expect(waiting.rest_end)

    def hand_out(self, lease: Lease) -> Waiting | None:
        reviewer = lease.reviewer
        aside = [job for job in self._aside if self._is_for(job, reviewer) and not self._by_job[job].unasked]
        job, reported = min(aside, default=NO_JOB), self._first_reported(reviewer)
        if reported != NO_JOB and self._reported.has_the_turn and not any(self._by_job[one].required for one in aside):
            job = reported
        while job == NO_JOB and (first := self._runner.first()) != NO_JOB:
            self._take_from_the_line(first)
            job = first if self._is_for(first, reviewer) else NO_JOB
        if (job := reported if job == NO_JOB else job) == NO_JOB:
            self._make_room(self._in_the_way_of(reviewer))
            return None
        self._reported.has_the_turn = job != reported
        self._take_out(job)
        del self._aside[job]
        self.leases[job] = lease
        self._expect(lease.end)
        return self._by_job[job]

    def may_have_one_for(self, reviewer: Reviewer) -> bool:
        """Return whether `hand_out` might find a comment for this reviewer. If not, it would change nothing."""
        has_one = self._runner.first() != NO_JOB or any(self._is_for(job, reviewer) for job in self._aside)
        return has_one or bool(self._in_the_way_of(reviewer))

    def held_by(self, reviewer: str) -> list[Waiting]:
        return [self._by_job[job] for job in sorted(self.leases) if self.leases[job].reviewer == reviewer]

    def held(self) -> list[Id]:
        return [self._by_job[job].id for job in sorted(self.leases)]

    def hand_back(self, waiting: Waiting) -> None:
        del self.leases[job := waiting.comment.job]
        if self._may_still_rest(waiting):  # If the rest is over, the next `advance` ends it.
            self._aside[job] = waiting.rest_end
            self._expect(waiting.rest_end)
        else:
            self._return(waiting)

    def skip(self, waiting: Waiting, now: float) -> None:
        self.keep_from(waiting, [self.leases.pop(waiting.comment.job).reviewer], now)
        self._counts.skipped += 1

    def take_for_a_verdict(self, waiting: Waiting, reviewer: Reviewer) -> Reviewer:
        """Check that the comment is or was this reviewer's, or anybody's if none is named. Return whose it is."""
        job = waiting.comment.job
        holders = [self.leases[job].reviewer, *waiting.late] if job in self.leases else waiting.late
        if not holders or (reviewer is not None and reviewer not in holders):
            raise not_handed_out(waiting.id, reviewer)
        self._take_out(job)
        return holders[0] if reviewer is None else reviewer

    def count_verdict(self, waiting: Waiting, reviewer: Reviewer, again: bool) -> None:
        """Record a verdict, and forget the comment unless the policy has put it in its line `again`.

        If the verdict was late and somebody else holds the comment, they keep it, and give the second opinion.
        """
        lease = self._lease_of_another(waiting, reviewer)
        self._release(waiting)
        waiting.count_verdict(reviewer)
        if not again:
            self.forget(waiting)
            return
        self._first_arrival = min(self._first_arrival, waiting.arrived)
        if lease:
            self._runner.hand_out(waiting.comment.job)
            self.leases[waiting.comment.job] = lease

    def follow_a_correction(self, waiting: Waiting, again: bool) -> None:
        """The policy has taken the comment out of its line, and may have put it in `again`. A holder then keeps it."""
        job = waiting.comment.job
        if job in self._by_job and not again:
            self.forget(waiting)
        elif job in self.leases or job in self._aside:
            self._runner.hand_out(job)
            self._uncounted.discard(job)
        elif again and job not in self._by_job:
            later = list(takewhile(lambda one: _turn(one) > _turn(waiting), reversed(self.by_id.values())))
            self._enter(waiting)
            for one in reversed(later):
                self.by_id.move_to_end(one.id)
            self._first_arrival = -math.inf

    def withdraw(self, waiting: Waiting) -> None:
        self._runner.withdraw(waiting.comment)
        self.forget(waiting)

    def forget(self, waiting: Waiting) -> None:
        """Drop a comment that has left the policy's line."""
        self._release(waiting)
        del self.by_id[waiting.id], self._by_job[waiting.comment.job]

    def advance(self, now: float, expire_seconds: float | None) -> None:
        """End what is due. The result is the same however often this was called on the way to `now`."""
        if now >= self._next_end:
            self._end_leases_and_rests(now)
        if expire_seconds is not None and self._first_arrival + expire_seconds < now:
            self._expire(now, expire_seconds)

    def saved(self) -> dict[str, Any]:
        comments = [one.saved() for one in self.by_id.values()]
        leases = [[job, *lease] for job, lease in sorted(self.leases.items())]
        aside = sorted(self._aside.items())
        state = {"comments": comments, "leases": leases, "aside": aside, "uncounted": sorted(self._uncounted)}
        return state | {"turn_of_reports": self._reported.has_the_turn}

    def restore(self, state: dict[str, Any], heads: int, now: float) -> None:
        """Take over a saved backlog. A comment that was saved without its time counts as having arrived `now`."""
        for one in state["comments"]:
            self._enter(waiting := Waiting.restored(one))
            if not len(waiting.comment.values) == len(waiting.comment.positions) == heads:
                raise ValueError("a comment has other heads")
            waiting.arrived = now if one["arrived"] is None else one["arrived"]
        self.leases = {job: Lease(reviewer, end) for job, reviewer, end in state["leases"]}
        self._aside, self._next_end = dict(state["aside"]), -math.inf
        self._stop_counting(state["uncounted"])
        self._reported.has_the_turn = state.get("turn_of_reports", True)
        for job in [job for job, waiting in self._by_job.items() if waiting.unasked]:
            self._runner.stop_counting(job)

    def _enter(self, waiting: Waiting) -> None:
        self.by_id[waiting.id] = self._by_job[waiting.comment.job] = waiting
        self.random_audits += waiting.is_a_random_audit
        self._reported.note(waiting)

    def _first_reported(self, reviewer: Reviewer) -> int:
        return self._reported.first(lambda job: job not in self.leases and self._is_for(job, reviewer))

    def _may_still_rest(self, waiting: Waiting) -> bool:
        return bool(waiting.skipped_by)

    def _lease_of_another(self, waiting: Waiting, reviewer: Reviewer) -> Lease | None:
        lease = self.leases.get(waiting.comment.job)
        return lease if lease and lease.reviewer != reviewer else None

    def _in_the_way_of(self, reviewer: Reviewer) -> list[int]:
        """Return the jobs that still count in the queue's length, though this reviewer has judged them."""
        aside = (self._by_job[job] for job in self._aside.keys() - self._uncounted)
        return [one.comment.job for one in aside if reviewer in one.judged_by and not one.unasked]

    def _make_room(self, jobs: list[int]) -> None:
        self._stop_counting(jobs)
        for job in sorted(self._uncounted - self.leases.keys())[:-MOST_UNCOUNTED]:
            self._expire_one(self._by_job[job])

    def _expire_one(self, waiting: Waiting) -> None:
        self.withdraw(waiting)
        self._counts.expired += 1

    def _stop_counting(self, jobs: list[int]) -> None:
        self._uncounted.update(jobs)
        for job in jobs:
            self._runner.stop_counting(job)

    def _take_from_the_line(self, job: int) -> None:
        self._runner.hand_out(job)
        self._aside[job] = None

    def _take_out(self, job: int) -> None:
        if job not in self.leases and job not in self._aside:
            self._take_from_the_line(job)

    def _is_for(self, job: int, reviewer: Reviewer) -> bool:
        waiting = self._by_job[job]
        return not (waiting.hidden or reviewer in waiting.judged_by or reviewer in waiting.skipped_by)

    def _return(self, waiting: Waiting) -> None:
        waiting.skipped_by = ()
        if waiting.goes_ahead or waiting.unasked:
            self._aside[waiting.comment.job] = None
        else:
            self._uncounted.discard(waiting.comment.job)
            self._runner.hand_back(waiting.comment.job)

    def _release(self, waiting: Waiting) -> None:
        self.leases.pop(waiting.comment.job, None)
        self._aside.pop(waiting.comment.job, None)
        self._uncounted.discard(waiting.comment.job)
        self._reported.discard(waiting.comment.job)
        self.random_audits -= waiting.is_a_random_audit
        waiting.goes_ahead = False

    def _expect(self, end: float | None) -> None:
        if end is not None and end < self._next_end:
            self._next_end = end

    def _expire(self, now: float, seconds: float) -> None:
        self._first_arrival = next((one.arrived for one in self.by_id.values() if not one.required), now)
        for waiting in list(takewhile(lambda one: one.arrived + seconds < now, self.by_id.values())):
            if not (waiting.required or waiting.comment.job in self.leases):  # A review that has begun may finish.
                self._expire_one(waiting)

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


def _turn(waiting: Waiting) -> tuple[float, int]:
    return waiting.arrived, waiting.comment.job


def not_handed_out(id: Id, reviewer: Reviewer = None) -> InvalidCall:
    cause = f"Comment {id!r:.60} is waiting, but is not handed out"
    if reviewer is None:
        return InvalidCall(f"{cause}. Take it with next_for_review first.")
    return InvalidCall(f"{cause} to {reviewer!r:.60}. A reviewer must claim a comment before giving a verdict on it.")
