"""What comes to a desk from outside its queue: verdicts that were made elsewhere, and reports.

Either may concern a comment that the desk has forgotten, so the caller gives what the file has of it.
"""

from typing import Any, Literal, NamedTuple, cast

from moderation.live.runners.built_in import BuiltInRunner
from moderation.live.runners.users import UsersRunner
from moderation.live.submissions import Binning, ByHead, Id
from moderation.live.waiting import Waiting
from moderation.policies.interface import Comment
from moderation.service.state.desk import ServiceDesk
from moderation.service.state.switching import with_stand_ins

Sight = Literal["seen", "offered", "hidden"]
"""Whether the moderators see the queue. One that is offered counts as seen until they judge a comment outside it."""


class Stored(NamedTuple):
    """The order of these fields is part of the stored format."""

    job: int
    scores: ByHead
    views: float
    risk: float
    arrived: float
    removed: bool
    appealed: bool
    judged_by: list[str]


def take_verdict(
    desk: ServiceDesk, id: Id, violating: bool, reviewer: str, stored: Any, from_all: bool, sight: Sight
) -> tuple[bool, bool, bool]:
    """Take a verdict that nobody has claimed. Return whether it overturns, counts as a fair sample, and teaches.

    A queue that the moderators do not see would fill up and then admit nothing. So it moves on by one comment for each
    verdict that they give on another. Nor is it then the policy that has chosen what they judge.
    """
    runner, waiting, known = desk.runner, desk.waiting.get(id), Stored(*stored)
    if waiting is None:
        desk.backlog.add(waiting := _unasked(desk, id, known, from_all))
        desk.records.has_strayed = True
    is_blind = sight == "hidden" or (sight == "offered" and desk.records.has_strayed)
    if isinstance(runner, UsersRunner) and not waiting.unasked:
        runner.reach(waiting.comment.job)
    desk.backlog.lease_to(waiting, reviewer)
    if not known.judged_by:
        desk.coverage.count_a_verdict(known.risk)
    is_fair = not waiting.unasked or (from_all and not known.judged_by)
    if isinstance(runner, BuiltInRunner):
        if from_all:
            runner.trust_the_sample(waiting.comment)
        elif is_blind and is_fair:
            is_fair = desk.coverage.is_fair_at(known.risk)
        if is_blind and waiting.unasked:
            desk.backlog.pass_over(waiting.comment.job)
    waiting.judged_elsewhere, waiting.teaches = True, waiting.teaches and is_fair
    waiting.audit_chance *= is_fair
    teaches = desk.teaches(waiting)
    desk.records.verdicts_elsewhere += 1
    desk.records.learnt_from_elsewhere += teaches
    return desk.review(id, violating, reviewer), is_fair, teaches


def count_an_unmatched_verdict(desk: ServiceDesk) -> None:
    desk.records.unmatched_verdicts += 1


def report(desk: ServiceDesk, id: Id, worth: float, stored: Any, from_all: bool) -> None:
    """Count a report. If it has any `worth`, add that to the comment's, and queue the comment unless it waits."""
    desk.records.reports += 1
    if not worth:
        return
    if not desk.waiting:
        desk.records.unattended_since = desk.now
    if not (waiting := desk.waiting.get(id)):
        desk.backlog.add_unasked(waiting := _unasked(desk, id, Stored(*stored)._replace(arrived=desk.now), from_all))
        desk.counts.queued += 1
    desk.backlog.report(waiting, worth)


def _unasked(desk: ServiceDesk, id: Id, stored: Stored, from_all: bool) -> Waiting:
    """Return the comment as it waits, and put it into a built-in policy's line.

    It teaches only if the policy learns from all verdicts, and has none to come on it or on a copy of it.
    """
    job, scores, views, _, arrived, removed, appealed, judged_by = stored
    comment = Comment(job, *Binning(desk.heads, desk.spec.bins)(with_stand_ins(scores, desk.heads), id), views)
    group = desk.groups.by_member.get(id)
    is_known = bool(judged_by) or (group is not None and (group.has_taught or group.place in desk.waiting))
    if not desk.spec.users_class:
        cast(BuiltInRunner, desk.runner).enqueue(comment, removed)
    return Waiting(
        id, comment, removed, arrived, appealed=appealed, first_removed=removed, verdicts=len(judged_by),
        judged_by=tuple(judged_by), teaches=from_all and not is_known, unasked=True,
    )  # fmt: skip
