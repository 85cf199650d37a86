"""Everything that can happen to a live comment. `Moderator` and the service both work through a desk.

A desk has no lock and no clock. Its caller checks the arguments' types, and tells it the time with `advance`. The same
calls at the same times always give the same results, and a call that raises `InvalidCall` has changed nothing.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, astuple
from typing import Any, NamedTuple, Self, cast

from moderation.formats.scores import Scores
from moderation.live.backlog import Backlog, Lease, not_handed_out
from moderation.live.copies import Copies, verdict_for_copies
from moderation.live.decision import Decision, Overturn
from moderation.live.groups import Group, Groups, key_of
from moderation.live.late_removals import look_again
from moderation.live.policy_spec import PolicySpec, Runner
from moderation.live.queue_settings import QueueSettings, lot_of
from moderation.live.runners.built_in import BuiltInRunner
from moderation.live.runners.users import UsersRunner
from moderation.live.runners.vectors import VectorRunner
from moderation.live.stats import Counts, Mean, Stats, known
from moderation.live.submissions import Binning, Id, by_head, checked_vector
from moderation.live.waiting import Reviewer, Waiting
from moderation.policies.ahead import audit_chance, placed, refuse_for_a_users_class
from moderation.policies.choice import Choice
from moderation.policies.interface import FINAL, Comment, Ruling
from moderation.runtime.errors import InvalidCall
from moderation.runtime.spelling import option_name


class Started(NamedTuple):
    """The parts of a desk that can be built only once the heads are known."""

    runner: Runner
    binning: Binning
    backlog: Backlog
    copies: Copies


class Desk:
    def __init__(self, spec: PolicySpec, queue_settings: QueueSettings) -> None:
        self.spec, self.heads, self.now = spec, tuple[str, ...](), 0.0
        self.counts, self._wait, self._precision = Counts(), Mean(), Mean()
        self.waiting: Mapping[Id, Waiting] = {}
        self.groups, self.overturns = Groups([]), list[Overturn]()
        """`overturns` has the changes of decisions that the caller has not yet taken."""
        self._started: Started | None = None
        self.configure(queue_settings)

    @classmethod
    def opened(
        cls, spec: PolicySpec, queue_settings: QueueSettings, heads: Sequence[str], offline: Scores | None
    ) -> Self:
        """Return a new desk. Its heads are the offline table's, or else `heads`, or else the first comment's."""
        if offline is None and spec.parameters.needs_offline():
            cause = f"{spec.name} needs labelled comments that are known beforehand."
            raise InvalidCall(f"{cause} Give them as {option_name('offline')}.")
        desk = cls(spec if offline is None else spec.with_threshold_of(offline), queue_settings)
        if chosen := tuple(heads if offline is None else offline.heads):
            desk._start(chosen, desk.spec.start(chosen, offline))
        return desk

    def configure(self, queue_settings: QueueSettings) -> None:
        self._rules = self._checked_rules(queue_settings, self.heads, self.runner)
        self.queue_settings = queue_settings

    def advance(self, now: float) -> None:
        self.now = now
        if self._started:
            self._started.backlog.advance(now, self.queue_settings.expire_seconds)

    def submit(
        self, id: Id, scores: Mapping[str, float], vector: Any = None, group: Id | None = None, **columns: Any
    ) -> Decision:
        """Decide on a comment. `columns` has any of the fields of a `Comment` that have a default, such as views."""
        if id in self.waiting:
            raise InvalidCall(f"Comment {id!r:.60} is already waiting for review. Give each comment its own id.")
        vector = self._checked(vector, id) if self.spec.reads_vectors else None
        runner, binning, backlog, copies = self._started or self._start(*self._built_for(scores, id))
        counts, ahead = self.counts, len(self.waiting)
        values, positions = binning(scores, id)
        comment = Comment(counts.submitted, values, positions, **columns)
        required = self._requires(values) if self._rules else False
        if id in self.groups.by_member:  # The id has come again, for another comment.
            self.groups.drop(id)
        key = None if group is None or self.spec.users_class else key_of(group, required)
        if key is not None and key in self.groups.by_key:
            counts.submitted += 1
            return copies.join(self.groups.by_key[key], id, comment, self.now)
        decided = runner.decide_with(comment, vector) if isinstance(runner, VectorRunner) else runner.decide(comment)
        remove, admit, risk, lower, upper, why_classified, why_admitted, chance, audited = decided
        drawn = False
        if audit_rate := self.queue_settings.audit_rate:
            own_chance = audit_chance(audit_rate, backlog.random_audits)
            drawn, chance = lot_of(comment.job) < own_chance, chance + own_chance - chance * own_chance
        if required:
            drawn, chance = True, float(chance > 0)  # Only among audits of all the others does it count as one.
            why_admitted = "the team has a person review every comment with such a score"
            counts.required += 1
        if drawn and not admit:
            cast(BuiltInRunner, runner).admit(comment, remove)
            admit, why_admitted = True, why_admitted if required else "it was drawn for a random audit"
        counts.submitted += 1
        counts.removed += remove
        if admit:
            counts.queued += 1
            chance = chance if audited or drawn else 0.0
            backlog.add(Waiting(id, comment, remove, self.now, chance, drawn, first_removed=remove, required=required))
        if key is not None:
            copies.start(Group(key, comment, remove, required), id)
        return Decision(remove, admit, risk, lower, upper, ahead, (why_classified, why_admitted))

    def risk(self, scores: Mapping[str, float], vector: Any = None) -> float:
        if self._started:
            runner, binning, *_ = self._started
        else:
            heads, runner = self._built_for(scores, None)
            binning = Binning(heads, self.spec.bins)
        comment = Comment(self.counts.submitted, *binning(scores, None))
        if isinstance(runner, VectorRunner):
            return runner.risk_with(comment, self._checked(vector, None))
        return runner.chances(comment)[0]

    def hand_out(self, reviewer: Reviewer) -> Waiting | None:
        lease = Lease(reviewer, self.queue_settings.lease_end(reviewer, self.now))
        return self._started.backlog.hand_out(lease) if self._started else None

    def held(self) -> list[Id]:
        return self._started.backlog.held() if self._started else []

    def lease_of(self, id: Id) -> Lease | None:
        return self.backlog.leases.get(self.waiting[id].comment.job) if id in self.waiting else None

    def review(self, id: Id, violating: bool, reviewer: Reviewer) -> bool:
        """Give the policy a verdict, and return whether the decision that stood is overturned."""
        waiting = self._find(id)
        reviewer = self.backlog.take_for_a_verdict(waiting, reviewer)
        ruling, group = self._learn(waiting, violating), self.groups.by_member.get(id)
        if group:
            ruling = self._copies.count_vote(group, waiting, violating, reviewer, ruling)
        if not waiting.verdicts:
            self._wait.add(max(self.now - waiting.arrived, 0.0))
            if waiting.is_an_audited_removal:
                self.counts.audits += 1
                self._precision.add(violating, 1 / waiting.audit_chance)
        overturned = waiting.is_overturned_by(violating, ruling, verdict_for_copies(group))
        waiting.removed ^= overturned
        self.counts.reviews += 1
        self.counts.overturned += overturned
        self.backlog.count_verdict(waiting, reviewer, ruling.again)
        if group:
            self._copies.follow_the_votes(group, waiting, self.now)
        return overturned

    def look_again(self, may_remove: bool) -> None:
        for id in look_again(self.runner, self.backlog, self.groups, may_remove) if self._started else ():
            self.counts.removed += 1
            self.counts.removed_late += 1
            self.overturns.append(Overturn(id, True, "late_removal"))

    def take_overturns(self) -> list[Overturn]:
        """Make the late removals that the evidence allows, and return them with the changes to copies.

        They are made only here, since a caller that never asks would not carry them out.
        """
        self.look_again(may_remove=True)
        taken, self.overturns[:] = list(self.overturns), []
        return taken

    def wants_another_verdict(self, id: Id) -> bool:
        group = self.groups.by_member.get(id)
        if group and group.size > 1:
            return bool(group.votes) and group.verdict is None and self._copies.place_of(group) is not None
        return id in self.waiting and self.waiting[id].verdicts > 0

    def teaches(self, waiting: Waiting) -> bool:
        return waiting.teaches

    def hand_back(self, id: Id) -> None:
        waiting = self._held(id)
        self.backlog.hand_back(waiting)

    def skip(self, id: Id) -> None:
        waiting = self._held(id)
        self.backlog.skip(waiting, self.now)

    def withdraw(self, id: Id) -> bool:
        if waiting := self.waiting.get(id):
            self.backlog.withdraw(waiting)
            self.counts.withdrawn += 1
        if group := self.groups.drop(id):
            self._copies.offer(group, self.now)
        return waiting is not None

    def update_views(self, id: Id, views: float) -> bool:
        if (waiting := self.waiting.get(id)) and views != waiting.comment.views:
            waiting.comment = waiting.comment._replace(views=views)
            cast(Runner, self.runner).reweigh(waiting.comment, waiting.removed)
        if group := self.groups.by_member.get(id):
            group.change(id, views=views)
            self._copies.offer(group, self.now)
        return waiting is not None

    def appeal(self, id: Id, violating: bool, removed: bool) -> bool:
        """Take an appeal's verdict, and return whether it overturns the decision that stood.

        A waiting comment stays in the queue. If it left, appeals would choose what the policy learns from.
        """
        if waiting := self.waiting.get(id):
            removed, waiting.removed, waiting.appealed = waiting.removed, violating, True
        if group := self.groups.by_member.get(id):
            removed = removed if waiting else group.members[id].removed
            self._copies.appeal(group, id, violating, self.now)
        self.counts.appeals += 1
        self.counts.overturned_on_appeal += violating != removed
        return violating != removed

    def announce_change(self) -> None:
        if not self.spec.follows_changes:
            raise InvalidCall(f"{self.spec.name} cannot follow a change of the model. Only calibrated can.")
        if isinstance(self.runner, BuiltInRunner):
            self.runner.announce_change()

    def stats(self) -> Stats:
        oldest = next(iter(self.waiting.values()), None)
        return Stats(
            **asdict(self.counts),
            waiting=len(self.waiting),
            handed_out=len(self.held()),
            backlog_age_seconds=max(self.now - oldest.arrived, 0.0) if oldest else 0.0,
            mean_wait_seconds=self._wait.value,
            audited_precision=self._precision.value,
            precision_bound=known(self.runner.findings().get("precision_bound")) if self.runner else None,
        )

    def saved(self, with_policy: bool = True) -> dict[str, Any]:
        state = self.spec.saved() | {"heads": self.heads, "handling": dict(vars(self.queue_settings))}
        state |= {"counts": asdict(self.counts), "wait": astuple(self._wait), "precision": astuple(self._precision)}
        state |= {"groups": self.groups.saved(), "overturns": list(self.overturns)}
        state["parts"] = self.runner.saved() if self.runner and with_policy else None
        return state | (self.backlog.saved() if self._started else {})

    @classmethod
    def restored(
        cls, state: dict[str, Any], now: float, users_class: Choice | None = None, runner: Runner | None = None
    ) -> Self:
        """Return the desk of a saved state. If that was saved without its policy, `runner` takes the policy's place."""
        desk = cls(PolicySpec.restored(state, users_class), QueueSettings(**state["handling"]))
        desk.counts = Counts(**state["counts"])
        desk._wait, desk._precision = Mean(*state["wait"]), Mean(*state["precision"])
        desk.groups, desk.overturns = Groups(state["groups"]), [Overturn(*one) for one in state["overturns"]]
        if heads := tuple(state["heads"]):
            runner = runner or desk.spec.start(heads, saved=dict(state["parts"]))
            desk._start(heads, runner).backlog.restore(state, len(heads), now)
        return desk

    @property
    def runner(self) -> Runner | None:
        return self._started.runner if self._started else None

    @property
    def backlog(self) -> Backlog:
        return cast(Started, self._started).backlog

    @property
    def _copies(self) -> Copies:
        return cast(Started, self._started).copies

    def _requires(self, values: Any) -> bool:
        return any(values[place] >= score for place, score in self._rules)

    def _learn(self, waiting: Waiting, violating: bool) -> Ruling:
        if self.teaches(waiting):
            return cast(Runner, self.runner).learn(waiting.comment, violating)
        cast(Runner, self.runner).withdraw(waiting.comment)
        return FINAL

    def _built_for(self, scores: Mapping[str, float], id: Id | None) -> tuple[tuple[str, ...], Runner]:
        """Return the heads that these scores name, and a fresh policy for them. The desk itself does not change."""
        heads = tuple(by_head(scores))
        Binning(heads, self.spec.bins)(scores, id)  # A refused comment must not settle the heads.
        return heads, self.spec.start(heads)

    def _start(self, heads: tuple[str, ...], runner: Runner) -> Started:
        self._rules, backlog = self._checked_rules(self.queue_settings, heads, runner), Backlog(runner, self.counts)
        copies = Copies(self.groups, cast(BuiltInRunner, runner), backlog, self.counts, self.overturns)
        self._started = Started(runner, Binning(heads, self.spec.bins), backlog, copies)
        self.heads, self.waiting = heads, self.backlog.by_id
        return self._started

    def _checked_rules(self, settings: QueueSettings, heads: Sequence[str], runner: Runner | None) -> list[Any]:
        """Check that the policy can follow these settings. Return each rule's place among the heads, and its score."""
        if self.spec.users_class is not None:
            refuse_for_a_users_class(settings.audit_rate, settings.always_review)
        if settings.expire_seconds is not None and isinstance(runner, UsersRunner):
            runner.policy.require_withdraw()
        return placed(settings.always_review, heads) if heads else []

    def _checked(self, vector: Any, id: Id | None) -> Any:
        runner = cast(VectorRunner | None, self.runner)
        return checked_vector(vector, id, runner.lengths_for(self.counts.submitted) if runner else ())

    def _find(self, id: Id) -> Waiting:
        if waiting := self.waiting.get(id):
            return waiting
        why = "it is unknown, was never queued, is already reviewed, was withdrawn or has expired"
        raise InvalidCall(f"Comment {id!r:.60} is not waiting: {why}.")

    def _held(self, id: Id) -> Waiting:
        waiting = self._find(id)
        if self.lease_of(id) is None:
            raise not_handed_out(id)
        return waiting
