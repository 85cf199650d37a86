"""What a group does in the queue. One of its comments waits for all of them, and a verdict on that settles the rest.

The policy decides on the first comment of a group alone, and learns from only one. So copies cannot pass for many
audits, or for a change in the traffic.
"""

from collections.abc import Container

from moderation.live.backlog import Backlog
from moderation.live.decision import Decision, Overturn
from moderation.live.groups import Group, Groups, Member, Vote
from moderation.live.runners.built_in import BuiltInRunner
from moderation.live.stats import Counts
from moderation.live.submissions import Id
from moderation.live.waiting import Reviewer, Waiting
from moderation.policies.interface import Comment, Ruling

_SETTLED = "reviewers have judged a copy of it", "that verdict settles its group"
_AS_THE_FIRST, _UNDER_A_FLOOR = "the first comment of its group was", "under a floor, only a verdict removes a copy"
_FOR_THE_GROUP, _SHARED = "it stands for its group of copies", "its group of copies has a place there"
_NOT_YET = "its group of copies is not yet worth a review"


class Copies:
    def __init__(
        self, groups: Groups, runner: BuiltInRunner, backlog: Backlog, counts: Counts, overturns: list[Overturn]
    ) -> None:
        self._groups, self._runner, self._backlog = groups, runner, backlog
        self._counts, self._overturns = counts, overturns

    def start(self, group: Group, id: Id, member: Member | None = None) -> None:
        """Remember a new group with its first comment. The policy has decided on that, and may have queued it."""
        self._groups.add(group, id, member or Member(group.latest.job, group.latest.views, group.removed))
        group.place = id

    def join(self, group: Group, id: Id, comment: Comment, now: float) -> Decision:
        chances, ahead = self._runner.pass_over(comment), len(self._backlog.by_id)
        group.latest = comment
        self._groups.add(group, id, Member(comment.job, comment.views, self._removes(group)))
        self._counts.copies += 1
        if (verdict := group.verdict) is not None:
            group.change(id, removed=verdict)
            return Decision(verdict, False, *chances, ahead, _SETTLED)
        self.offer(group, now)
        remove, queued = self._removes(group), group.place == id
        self._counts.removed += remove
        why = _AS_THE_FIRST if remove == group.removed else _UNDER_A_FLOOR
        why_admitted = _FOR_THE_GROUP if queued else _SHARED if self.place_of(group) else _NOT_YET
        return Decision(remove, queued, *chances, ahead, (why, why_admitted))

    def place_of(self, group: Group) -> Waiting | None:
        waiting = None if group.place is None else self._backlog.by_id.get(group.place)
        return None if waiting is None or waiting.unasked else waiting

    def offer(self, group: Group, now: float) -> None:
        """Give a group without a verdict the place that its copies are worth. An urgent one goes ahead of the queue."""
        if group.size == 1 or group.verdict is not None:
            return
        place, comment = self.place_of(group), _next(group, self._backlog.by_id)
        if place and comment and place.verdicts and place.comment.job not in self._backlog.leases:
            self._backlog.withdraw(place)  # Its second opinion is given on a copy, which a lone reviewer may judge too.
            place, self._counts.queued = None, self._counts.queued - 1
        if not (comment := place.comment if place else comment):
            return
        priority = self._runner.priority(comment._replace(views=group.views), self._removes(group))
        if place:
            self._runner.move(comment.job, priority)
            if group.is_urgent:
                self._backlog.require(place)
        elif group.is_urgent or self._runner.would_admit(comment, priority):
            self._queue(group, comment, priority, now)

    def count_vote(self, group: Group, waiting: Waiting, violating: bool, reviewer: Reviewer, ruling: Ruling) -> Ruling:
        """Return the ruling on a verdict. If a group needs another, that is given on another of its comments."""
        group.votes.append(Vote(waiting.id, reviewer, violating))
        group.has_taught = True
        if waiting.is_judged_alone:
            group.change(waiting.id, appealed=True)
        group.doubted |= ruling.again or not ruling.follow
        if group.size > 1 and ruling.again:
            self._runner.withdraw(waiting.comment)
        return ruling if group.size == 1 else Ruling(ruling.follow, again=False)

    def correct_vote(self, group: Group, id: Id, violating: bool) -> None:
        for at, vote in reversed(list(enumerate(group.votes))):
            if vote.id == id:
                group.votes[at] = vote._replace(violating=violating)
                return

    def follow_the_votes(self, group: Group, judged: Waiting, now: float) -> None:
        """Give every comment the group's verdict, or else ask for another. `judged` has just had its own decision."""
        if judged.id in group.members:
            group.change(judged.id, removed=judged.removed, judged=True)
        if (verdict := verdict_for_copies(group)) is None:
            return self.offer(group, now)
        for id in [id for id, one in group.members.items() if one.removed != verdict and not one.appealed]:
            group.change(id, removed=verdict)
            self._overturns.append(Overturn(id, verdict, "group"))
            if waiting := self._backlog.by_id.get(id):
                waiting.removed = verdict

    def appeal(self, group: Group, id: Id, violating: bool, now: float) -> None:
        """An appeal decides only its own comment. If it goes against the group's verdict, the group is judged anew."""
        group.change(id, removed=violating, appealed=True)
        if group.verdict == (not violating):
            group.votes, group.doubted = [], True
            self.offer(group, now)

    def _removes(self, group: Group) -> bool:
        """One decision that no audit backs could remove any number of copies, which no floor can bear."""
        return group.removed and self._runner.floor is None

    def _queue(self, group: Group, comment: Comment, priority: float, now: float) -> None:
        id, member = next((id, one) for id, one in reversed(group.members.items()) if one.job == comment.job)
        self._runner.admit(comment, member.removed)
        self._runner.move(comment.job, priority)
        waiting = Waiting(id, comment, member.removed, now, appealed=member.appealed, teaches=not group.has_taught)
        self._backlog.add(waiting)
        self._counts.queued += 1
        group.place = id
        if group.is_urgent:
            self._backlog.require(waiting)
        if named := [vote.reviewer for vote in group.votes if vote.reviewer is not None]:
            self._backlog.keep_from(waiting, named, now)


def verdict_for_copies(group: Group | None) -> bool | None:
    """A comment without a copy is left to the policy."""
    return group.verdict if group and group.size > 1 else None


def sample_of(group: Group, but: Id, most: int) -> list[Id]:
    """Return other comments of the group, evenly spaced from its first to its latest."""
    others = [id for id in group.members if id != but]
    return list(dict.fromkeys(others[at * (len(others) - 1) // (most - 1)] for at in range(most) if others))


def _next(group: Group, waiting: Container[Id]) -> Comment | None:
    """Return the latest comment that has had no verdict and does not wait, with the scores of the group's latest."""
    member = next((one for id, one in reversed(group.members.items()) if not (one.judged or id in waiting)), None)
    return member and group.latest._replace(job=member.job, views=member.views)
