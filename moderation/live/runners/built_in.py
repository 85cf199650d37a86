"""A built-in policy, live. Its queues are the context's, so any of its jobs can be handed out, or can leave."""

from typing import Any, cast

import numpy as np

from moderation.live.runners.lessons import Lessons, lessons_of
from moderation.live.runners.queues import LiveContext, LiveNotes, LiveQueue
from moderation.policies.interface import NO_JOB, Comment, LivePolicy, Ruling
from moderation.policies.parts.floor.floor import Floor

_STORED_NAMES = {
    "posterior": "belief",
    "mixture": "rivals",
    "drift_detector": "watch",
    "precision_test": "trial",
    "wrong_removals": "account",
    "correction": "misfit",
    "residuals": "surprises",
}
"""A saved state keeps each field of a policy under its own name, except these. To rename a field, add it here."""


class BuiltInRunner:
    def __init__(self, fresh: LivePolicy, context: LiveContext, saved: Any = None) -> None:
        self._queues, self._notes = context.queues, context.all_notes
        self._run(with_state(fresh, plain_state(fresh) if saved is None else saved))
        self.lessons = Lessons(self.policy)

    def allow_corrections(self) -> None:
        """From now on, keep what `correct` needs of each verdict, until `lessons.settle` drops it."""
        self.lessons = lessons_of(self.policy)
        self._run(self.lessons.policy)

    def enqueue(self, comment: Comment, removed: bool) -> None:
        if not self.holds(comment.job):
            self._queues[0].push(comment, 0.0)
        reviewers: Any = getattr(self.policy, "reviewers", None)
        if hasattr(reviewers, "notes") and reviewers.notes.peek(comment.job) is None:
            reviewers.expect(comment.job, removed)

    def admit(self, comment: Comment, removed: bool) -> None:
        """Queue the comment that has just arrived, though the policy has not asked for it."""
        self.enqueue(comment, removed)

    def take_over(self, comment: Comment, removed: bool) -> None:
        """Queue a comment that was waiting before a switch, unless a part that was kept already holds it."""
        self.enqueue(comment, removed)
        self.reweigh(comment, removed)

    def trust_the_sample(self, comment: Comment) -> None:
        """Have the policy learn from the verdict that comes next, even if views might have chosen its comment."""
        admission = getattr(self.policy, "admission", None)
        if admission is not None and admission.queue.holds(comment.job):
            admission.queue.finish(comment)
            admission.label_driven.push(comment, 0.0)

    def holds(self, job: int) -> bool:
        return any(queue.holds(job) for queue in self._queues)

    def hand_out(self, job: int) -> None:
        self._queue_of(job).hand_out(job)

    def hand_back(self, job: int) -> None:
        self._queue_of(job).hand_back(job)

    def stop_counting(self, job: int) -> None:
        self._queue_of(job).stop_counting(job)

    def learn(self, comment: Comment, violating: bool) -> Ruling:
        return self.lessons.learn(comment, violating)

    def correct(self, comment: Comment, violating: bool) -> Ruling:
        """Put this verdict in the place of the latest one. It settles anew whether the comment is in the line."""
        if self.holds(comment.job):
            self.withdraw(comment)
        return self.lessons.correct(comment, violating)

    def withdraw(self, comment: Comment) -> None:
        self._queue_of(comment.job).finish(comment)
        for notes in self._notes:
            notes.take(comment.job, None)

    def reweigh(self, comment: Comment, removed: bool) -> None:
        self.move(comment.job, self.policy.reweigh(comment, removed))

    def move(self, job: int, priority: float) -> None:
        self._queue_of(job).reweigh(job, priority)

    def pass_over(self, comment: Comment) -> tuple[float, float, float]:
        """Return the chances of a copy that has just arrived. The policy does not decide on it."""
        if learner := getattr(self.policy, "learner", None):
            learner.learner.pass_over(comment.job)
        return self.chances(comment)

    def priority(self, comment: Comment, removed: bool) -> float:
        """Return the priority of a comment with the views of its whole group. The policy takes no note of those."""
        return getattr(self.policy, "priority", self.policy.reweigh)(comment, removed)

    def would_admit(self, comment: Comment, priority: float) -> bool:
        """Return whether the policy has BACID's rule of admission, and this priority meets it."""
        admission = getattr(self.policy, "admission", None)
        return admission is not None and admission.outweighs_queue(comment, priority)

    def first_held(self) -> int:
        return self.floor.first_held()[0] if self.floor else NO_JOB

    def reconsider(self, comment: Comment, may_remove: bool) -> int:
        return cast(Any, self.policy).reconsider(comment, may_remove)

    def announce_change(self) -> None:
        cast(Any, self.policy).announce_change()

    def findings(self) -> dict[str, float]:
        return getattr(self.policy, "findings", dict)()

    def suspension(self) -> str:
        """Return why the policy's floor lets it remove nothing at present, or else nothing."""
        return self.floor.suspension() if self.floor else ""

    def saved(self) -> Any:
        return plain_state(self.policy)

    def _run(self, policy: LivePolicy) -> None:
        self.policy, floor = policy, getattr(policy, "floor", None)
        self.floor = floor if isinstance(floor, Floor) else None
        self.decide, self.chances, self.first = policy.arrive_and_explain, policy.chances, policy.next_review

    def _queue_of(self, job: int) -> LiveQueue:
        return next(queue for queue in self._queues if queue.holds(job))


def plain_state(part: Any) -> Any:
    """Return a policy or a part as plain data. Live, it holds lists for arrays, since Python indexes them faster."""
    if isinstance(part, LiveQueue | LiveNotes):
        return part.saved()
    if hasattr(part, "_asdict"):
        return {_STORED_NAMES.get(name, name): plain_state(value) for name, value in part._asdict().items()}
    if isinstance(part, list):
        return [plain_state(value) for value in part]
    return part.tolist() if isinstance(part, np.ndarray | np.generic) else part


def with_state(fresh: Any, state: Any) -> Any:
    """Return the fresh policy or part with this plain state. A part with `for_live_use` chooses its own live form."""
    if isinstance(fresh, LiveQueue | LiveNotes):
        fresh.restore(state)
        return fresh
    if hasattr(fresh, "_asdict"):
        fields = fresh._asdict().items()
        part = fresh._replace(**{name: with_state(one, state[_STORED_NAMES.get(name, name)]) for name, one in fields})
        return part.for_live_use() if hasattr(part, "for_live_use") else part
    if np.shape(fresh) != np.shape(state):
        raise ValueError("a part has another size")
    return state
