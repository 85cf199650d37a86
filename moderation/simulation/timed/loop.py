"""The replay by the clock. It orders the events, and leaves each arrival and each verdict to the steps of `play`."""

import math
from typing import Any, Protocol

import numpy as np

from moderation.policies.interface import NO_JOB, Policy
from moderation.policies.parts.queues import HighestFirst
from moderation.simulation.loop import Arrivals, arrive, settle
from moderation.simulation.outcome import Outcome
from moderation.simulation.timed.staffing import Clock

_OTHER_WORK = -2
"""This stands in for the job of a reviewer who is on a break, or has a comment from the starting backlog."""


class Line(Protocol):
    """This tells a policy's queues of a job that stops waiting before its verdict."""

    def hand_out(self, job: int) -> None: ...

    def withdraw(self, job: int) -> None: ...


def play_by_the_clock(
    policy: Policy,
    line: Line,
    stream: Arrivals,
    clock: Clock,
    seconds: np.ndarray,
    held: HighestFirst,
    outcome: Outcome,
) -> Any:
    """Fill in a blank outcome, and return the number of reviews. `seconds` has how long each review takes, in turn.

    `held` is empty, and gets what the reviewers hold, with the next to finish first. Whoever has begun a review
    finishes it, even after their shift or after the last arrival. Of events at one time, a change of shift comes
    first, and an arrival last.
    """
    arrivals, timeline, end = clock.arrivals, outcome.timeline, clock.arrivals[-1]
    arrived = too_old = older = begun = reviews = desks = 0
    shift, break_due, idle = -1, 0.0, False
    while arrived < len(arrivals) or held.first() != NO_JOB:
        next_arrival = arrivals[arrived] if arrived < len(arrivals) else math.inf
        next_finish = -held.priorities[0] if held.first() != NO_JOB else math.inf
        if idle and next_finish == math.inf and clock.starts[shift + 1] < next_arrival:
            shift = int(np.searchsorted(clock.starts, next_arrival, "right")) - 2  # Empty shifts cost nothing.
        now = min(clock.starts[shift + 1], next_finish, next_arrival)

        while too_old < arrived and arrivals[too_old] + clock.patience < min(now, end):
            if timeline.waiting[too_old]:
                timeline.waiting[too_old] = False
                line.withdraw(too_old)
            too_old += 1

        if now == clock.starts[shift + 1]:
            shift += 1
            desks, break_due = clock.desks[shift], break_due + clock.breaks[shift]
        elif now == next_finish:
            job = held.first()
            held.drop_first()
            if job != _OTHER_WORK:
                again = settle(policy, stream, job, reviews, outcome)
                timeline.finished[reviews], timeline.periods[reviews] = now, arrived - 1
                reviews += 1
                if again and job < too_old:
                    line.withdraw(job)
                elif again:
                    timeline.waiting[job], idle = True, False
        else:
            arrive(policy, stream, arrived, outcome)
            if outcome.admitted[arrived]:
                timeline.waiting[arrived], idle = True, False
            arrived += 1

        while held.length[0] < desks and now <= end and (break_due or not idle):
            if break_due:
                held.put_back(_OTHER_WORK, -now - break_due)
                break_due = 0.0
                continue
            if older < len(timeline.older_taken) and now <= clock.patience:
                job, timeline.older_taken[older] = _OTHER_WORK, now
                older += 1
            else:
                job = policy.next_review()
                idle = job == NO_JOB
                if idle:
                    break
                line.hand_out(job)
                timeline.waiting[job] = False
                if outcome.verdicts[job] == 0:
                    timeline.taken[job] = now
            finish = now + seconds[begun % len(seconds)]
            held.put_back(job, -finish)
            timeline.worked[0] += min(finish, end) - now
            begun += 1
    return reviews
