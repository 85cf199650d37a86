"""The service's desk. It decides as a Moderator's does, and also keeps claims, recent verdicts and activity.

Its saved state is a Moderator's with one more key, `service`, which belongs to the version of the service's file.
"""

from collections import deque
from collections.abc import Mapping
from copy import copy
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple, Self, cast

from moderation.live.copies import verdict_for_copies
from moderation.live.decision import Decision
from moderation.live.desk import Desk, Started
from moderation.live.groups import Group, Member, Vote, key_of
from moderation.live.policy_spec import PolicySpec, Runner
from moderation.live.queue_settings import QueueSettings
from moderation.live.runners.built_in import BuiltInRunner
from moderation.live.submissions import Id
from moderation.live.waiting import Reviewer, Waiting
from moderation.policies.choice import Choice
from moderation.policies.interface import FINAL, NO_JOB, Comment, Ruling
from moderation.runtime.errors import InvalidCall
from moderation.service.state.activity import Activity, Totals
from moderation.service.state.coverage import Coverage

CORRECTION_SECONDS, MOST_CORRECTABLE = 900, 2000
"""A verdict can be corrected for this long, while it is among so many of the team's latest."""
RISKY = 0.2
"""A comment that stays up is risky if its risk is at least this."""


class Claim(NamedTuple):
    time: float
    device: str | None


@dataclass(slots=True)
class RecentVerdict:
    before: Waiting
    """The comment as it was before the verdict."""
    reviewer: Reviewer
    time: float
    violating: bool
    overturned: bool
    again: bool

    def saved(self) -> list[Any]:
        return [self.before.saved(), self.reviewer, self.time, self.violating, self.overturned, self.again]


@dataclass
class Records:
    clock_offset: float = 0.0
    corrections: int = 0
    risky_unqueued: int = 0
    last_verdict: float | None = None
    unattended_since: float = 0.0
    """The time of the last verdict, or at which a comment last joined an empty queue."""
    first_lesson: int = 0
    """The policy learns nothing from earlier jobs, since they came before a switch and do not suit it."""
    reports: int = 0
    verdicts_elsewhere: int = 0
    learnt_from_elsewhere: int = 0
    unmatched_verdicts: int = 0
    has_strayed: bool = False
    """Whether a verdict from elsewhere has come on a comment that did not wait."""


class ServiceDesk(Desk):
    def __init__(self, spec: PolicySpec, queue_settings: QueueSettings) -> None:
        super().__init__(spec, queue_settings)
        self.records, self.activity, self.recent = Records(), Activity(), deque[RecentVerdict]()
        self.coverage = Coverage()
        self._claims: dict[Id, dict[Reviewer, Claim]] = {}

    def advance(self, now: float) -> None:
        if now >= self.activity.next_mark:
            for mark in self.activity.marks_due(now):
                super().advance(mark)
                self.activity.marks.append(self.totals())
            self._claims = {id: claims for id, claims in self._claims.items() if id in self.waiting}
        while self.recent and self.recent[0].time + CORRECTION_SECONDS < now:
            self._settle()
        Desk.advance(self, now)  # This is quicker than `super`, and runs for each comment.

    def totals(self) -> Totals:
        counts, risky = self.counts, self.records.risky_unqueued
        return Totals(counts.submitted, counts.queued, counts.reviews, counts.expired, risky, len(self.waiting))

    def submit(
        self, id: Id, scores: Mapping[str, float], vector: Any = None, group: Id | None = None, **columns: Any
    ) -> Decision:
        """The keys of `scores` are the heads' own names. The first comment's name the heads, just as they are."""
        if not self._started:
            self._start(tuple(scores), self.spec.start(tuple(scores)))
        copies = self.counts.copies
        decision = Desk.submit(self, id, scores, vector, group, **columns)
        self.coverage.count_an_arrival(decision.risk)
        if decision.queued:
            if not decision.queue_length:
                self.records.unattended_since = self.now
        elif decision.risk >= RISKY and not decision.remove and copies == self.counts.copies:
            self.records.risky_unqueued += 1
        return decision

    def size_of_group(self, name: str) -> int:
        groups = (self.groups.by_key.get(key_of(name, required)) for required in (False, True))
        return sum(group.size for group in groups if group)

    def adopt(
        self, name: str, id: Id, scores: Mapping[str, float], member: Any, removed: bool, votes: Any, doubted: bool
    ) -> None:
        """Start a group with an earlier comment. `member` has the fields of a `Member`, and `votes` its verdicts."""
        member = Member(*member)
        comment = Comment(member.job, *cast(Started, self._started).binning(scores, id), member.views)
        if (key := key_of(name, required := self._requires(comment.values))) not in self.groups.by_key:
            votes = [Vote(id, *vote) for vote in votes]
            group = Group(key, comment, removed, required, votes=votes, doubted=doubted, has_taught=member.judged)
            self._copies.start(group, id, member)

    def reweigh_the_groups(self) -> None:
        for group in filter(self._copies.place_of, self.groups.by_key.values()):
            self._copies.offer(group, self.now)

    def may_have_overturns(self) -> bool:
        """Return whether `take_overturns` might do anything."""
        return bool(self.overturns) or cast(Runner, self.runner).first_held() != NO_JOB

    def hand_out(self, reviewer: Reviewer, device: str | None = None) -> Waiting | None:
        if waiting := super().hand_out(reviewer):
            self._claims.setdefault(waiting.id, {})[reviewer] = Claim(self.now, device)
        return waiting

    def hide(self, id: Id) -> None:
        self.backlog.hide(self.waiting[id])
        self._claims.pop(id, None)

    def may_have_one_for(self, reviewer: str) -> bool:
        return self._started is not None and self.backlog.may_have_one_for(reviewer)

    def held_by(self, reviewer: str, device: str | None) -> Waiting | None:
        for waiting in self.backlog.held_by(reviewer) if self._started else ():
            if (self.claim_of(waiting.id, reviewer) or Claim(0, None)).device == device:
                return waiting
        return None

    def claim_of(self, id: Id, reviewer: str) -> Claim | None:
        return self._claims.get(id, {}).get(reviewer)

    def review(self, id: Id, violating: bool, reviewer: Reviewer) -> bool:
        before = copy(self._find(id))
        overturned = super().review(id, violating, reviewer)
        self.recent.append(RecentVerdict(before, reviewer, self.now, violating, overturned, id in self.waiting))
        if len(self.recent) > MOST_CORRECTABLE:
            self._settle()
        self.records.last_verdict = self.records.unattended_since = self.now
        self._claims.pop(id, None)
        return overturned

    def teaches(self, waiting: Waiting) -> bool:
        return waiting.teaches and waiting.comment.job >= self.records.first_lesson

    def latest_verdict_on(self, id: Id) -> RecentVerdict | None:
        return next((one for one in reversed(self.recent) if one.before.id == id), None)

    def correct(self, id: Id, violating: bool, removed: bool, appealed: bool, withdrawn: bool) -> bool:
        """Put this verdict in the place of the opposite latest one, and return whether the decision changes.

        The other arguments say how the comment stands now, which the desk forgets once it has stopped waiting.
        """
        if (verdict := self.latest_verdict_on(id)) is None or verdict.violating == violating:
            raise InvalidCall(f"Comment {id!r:.60} has no such verdict to correct.")
        before, runner = verdict.before, cast(Runner, self.runner)
        if group := self.groups.by_member.get(id):
            self._copies.correct_vote(group, id, violating)
        if id in self.waiting and self.waiting[id].unasked:  # Its reports were against the verdict that is undone.
            self.backlog.withdraw(self.waiting[id])
        is_over = withdrawn or verdict.again or before.judged_elsewhere or (group is not None and group.size > 1)
        has_left = is_over and id not in self.waiting
        waiting = self.waiting.get(id) or _after(verdict)
        ruling = runner.correct(waiting.comment, violating) if self.teaches(before) else FINAL
        if ruling.again and has_left:
            runner.withdraw(waiting.comment)
        if not before.verdicts and before.is_an_audited_removal:
            self._precision.replace(verdict.violating, violating, 1 / before.audit_chance)
        overturned = before.is_overturned_by(violating, ruling, verdict_for_copies(group))
        self.counts.overturned += overturned - verdict.overturned
        self.records.corrections += 1
        waiting.appealed, waiting.removed = appealed, removed if appealed else before.removed != overturned
        verdict.violating, verdict.overturned, verdict.again = violating, overturned, ruling.again or has_left
        if not self.waiting:
            self.records.unattended_since = self.now
        self.backlog.follow_a_correction(waiting, ruling.again and not has_left)
        if group:
            group.doubted |= ruling.again or not ruling.follow
            self._copies.follow_the_votes(group, waiting, self.now)
        return waiting.removed != removed

    def change_settings(self, settings: dict[str, Any]) -> None:
        self.configure(QueueSettings(**settings))

    def set_clock_offset(self, offset: float) -> None:
        self.records.clock_offset = offset

    def saved(self, with_policy: bool = True) -> dict[str, Any]:
        own: dict[str, Any] = {"records": asdict(self.records), "activity": self.activity.saved()}
        own["claims"] = [[id, name, *claim] for id, claims in self._claims.items() for name, claim in claims.items()]
        own["coverage"] = self.coverage.saved()
        own["recent"] = [one.saved() for one in self.recent]
        own["lessons"] = self.runner.lessons.saved() if isinstance(self.runner, BuiltInRunner) else None
        return super().saved(with_policy) | {"service": own}

    @classmethod
    def restored(
        cls, state: dict[str, Any], now: float, users_class: Choice | None = None, runner: Runner | None = None
    ) -> Self:
        desk = super().restored(state, now, users_class, runner)
        if own := state.get("service"):  # A snapshot of schema 1 lacks it.
            desk.records, desk.activity = Records(**own["records"]), Activity(own["activity"])
            desk.coverage = Coverage(own.get("coverage"))
            for id, name, *claim in own["claims"]:
                desk._claims.setdefault(id, {})[name] = Claim(*claim)
            desk.recent.extend(RecentVerdict(Waiting.restored(one), *rest) for one, *rest in own["recent"])
            if own["lessons"]:
                cast(BuiltInRunner, desk.runner).lessons.restore(own["lessons"])
        return desk

    def _start(self, heads: tuple[str, ...], runner: Runner) -> Started:
        if isinstance(runner, BuiltInRunner):
            runner.allow_corrections()
        return super()._start(heads, runner)

    def _learn(self, waiting: Waiting, violating: bool) -> Ruling:
        if waiting.unasked and self.spec.users_class:  # The class has never had it in its queue.
            return FINAL
        if (ruling := super()._learn(waiting, violating)).again and waiting.judged_elsewhere:
            cast(Runner, self.runner).withdraw(waiting.comment)
            return Ruling(ruling.follow, again=False)
        return ruling

    def _checked(self, vector: Any, id: Id | None) -> Any:
        """A comment has no vector if its sender forbids keeping one."""
        return None if vector is None else super()._checked(vector, id)

    def _settle(self) -> None:
        if self.teaches(self.recent.popleft().before) and isinstance(self.runner, BuiltInRunner):
            self.runner.lessons.settle()


def _after(verdict: RecentVerdict) -> Waiting:
    """Return the comment as it would wait for another opinion after this verdict."""
    waiting = copy(verdict.before)
    waiting.count_verdict(verdict.reviewer)
    return waiting
