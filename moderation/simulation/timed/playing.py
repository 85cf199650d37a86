"""One run by the clock, of a built-in policy, of a user's own, or of the hindsight reference."""

from collections.abc import Callable
from typing import Any

import numpy as np

from moderation.policies.interface import NO_JOB, Comment, Policy
from moderation.policies.parts.lending import lending
from moderation.policies.parts.queues import HighestFirst
from moderation.policies.parts.reviewing.opinions import MOST_OPINIONS
from moderation.policies.user_policy import UserPolicy
from moderation.runtime.compiled import is_compiled, machine_code
from moderation.simulation.outcome import Outcome, Timeline
from moderation.simulation.stream import Stream
from moderation.simulation.timed.loop import play_by_the_clock
from moderation.simulation.timed.staffing import Staffing

TimedReplay = Callable[[Policy, Stream, np.ndarray], Outcome]


def timed_replayer(policy: Policy, stream: Stream, staffing: Staffing, *, interpret: bool = False) -> TimedReplay:
    """Return a function that plays the stream through a fresh policy of this kind, given each review's seconds."""
    clock, horizon = staffing.clock, stream.horizon()
    if len(clock.arrivals) != horizon:  # Compiled code does not check indices.
        raise ValueError(f"{len(clock.arrivals)} times for a stream of {horizon}")
    loop: Callable[..., Any] = play_by_the_clock
    if is_compiled(policy) and not interpret:
        examples = stream, clock, np.empty(0), HighestFirst.empty(1), Outcome.blank(0)
        loop = machine_code(play_by_the_clock, *lending(policy, 0), *examples)

    def replay(policy: Policy, stream: Stream, seconds: np.ndarray) -> Outcome:
        outcome = Outcome.blank(horizon, Timeline.blank(horizon, MOST_OPINIONS * horizon, staffing.work.backlog))
        held = HighestFirst.empty(int(clock.desks.max()) + 1)
        return outcome.keeping(slice(loop(*_with_line(policy, stream), stream, clock, seconds, held, outcome)))

    return replay


def _with_line(policy: Any, stream: Stream) -> tuple[Any, Any]:
    """Return the policy as the loop should call it, and the `Line` that hands out and withdraws its jobs."""
    if not isinstance(policy, UserPolicy):
        return lending(policy, stream.horizon())
    lender = policy if policy.hands_out else _ToldEarly(policy, stream)
    return lender, lender


class _ToldEarly:
    """This gives a user's class without `hand_out` each verdict as soon as a reviewer takes the job.

    Such a class would name the same job until it had the verdict, and so the other reviewers would stay idle.
    """

    def __init__(self, policy: UserPolicy, stream: Stream) -> None:
        self._policy, self._stream = policy, stream
        self.arrive, self.next_review, self.withdraw = policy.arrive, policy.next_review, policy.withdraw

    def hand_out(self, job: int) -> None:
        self._policy.learn(self._stream.arrival(job), np.bool_(self._stream.verdict(job, 0)))

    def learn(self, comment: Comment, verdict: bool) -> None: ...


def without_a_queue(play: Callable[[np.ndarray], Outcome], staffing: Staffing, seconds: np.ndarray) -> Outcome:
    """Return a run of the hindsight reference. It has all the roster's reviews, and begins each as it arrives."""
    horizon, older = len(staffing.arrivals), min(staffing.work.backlog, int(staffing.reviews))
    outcome = play(np.arange(horizon) < int(staffing.reviews) - older)
    taken = np.where(outcome.reviewed != NO_JOB, staffing.arrivals, np.nan)
    finished = taken + seconds[:horizon]
    timeline = Timeline.blank(horizon, 0, staffing.work.backlog)
    timeline.older_taken[:older] = 0
    timeline.worked[0] = np.nansum(finished - taken) + seconds[horizon : horizon + older].sum()
    timeline = timeline._replace(taken=taken, finished=finished, periods=np.arange(horizon))
    return outcome._replace(timeline=timeline).keeping(np.flatnonzero(outcome.reviewed != NO_JOB))
