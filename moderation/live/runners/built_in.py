"""A built-in policy, live. Its queues are the context's, so any of its jobs can be handed out, or can leave."""

from typing import Any

from moderation.live.runners.context import LiveContext
from moderation.live.runners.policy_state import plain_state, with_state
from moderation.live.runners.queues import LiveQueue
from moderation.policies.interface import Comment, LivePolicy, Ruling, ruling_of


class BuiltInRunner:
    def __init__(self, fresh: LivePolicy, context: LiveContext, saved: Any = None) -> None:
        self._policy = policy = with_state(fresh, plain_state(fresh) if saved is None else saved)
        self._queues, self._notes = context.queues, context.all_notes
        self.decide, self.chances, self.first = policy.arrive_and_explain, policy.chances, policy.next_review

    def admit(self, comment: Comment, removed: bool) -> None:
        """Queue a comment that the policy has not asked for."""
        self._queues[0].push(comment, 0.0)
        if reviewers := getattr(self._policy, "reviewers", None):
            reviewers.expect(comment.job, removed)

    def hand_out(self, job: int) -> None:
        self._queue_of(job).hand_out(job)

    def hand_back(self, job: int) -> None:
        self._queue_of(job).hand_back(job)

    def learn(self, comment: Comment, violating: bool) -> Ruling:
        return ruling_of(self._policy.learn(comment, violating))

    def withdraw(self, comment: Comment) -> None:
        self._queue_of(comment.job).finish(comment)
        for notes in self._notes:
            notes.take(comment.job, None)

    def reweigh(self, comment: Comment, removed: bool) -> None:
        self._queue_of(comment.job).reweigh(comment.job, self._policy.reweigh(comment, removed))

    def announce_change(self) -> None:
        self._policy.announce_change()

    def findings(self) -> dict[str, float]:
        return getattr(self._policy, "findings", dict)()

    def saved(self) -> Any:
        return plain_state(self._policy)

    def _queue_of(self, job: int) -> LiveQueue:
        return next(queue for queue in self._queues if queue.is_first(job))
