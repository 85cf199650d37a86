"""The heuristic that the paper compares with (Section 6.3), after Avadhanula et al. (2022).

It removes a comment whose largest score is above a fixed threshold, queues every other comment that might violate,
however long the queue is, and reviews the largest upper bound × views first.
"""

from functools import lru_cache
from typing import NamedTuple

from moderation.compiled import compiled
from moderation.estimators.binned import BinnedBounds
from moderation.interface import Account, Comment
from moderation.policies.context import Context
from moderation.policies.queues import Queue


@compiled
class StaticThreshold(NamedTuple):
    estimator: BinnedBounds
    queue: Queue
    threshold: float
    queue_auto_deleted: bool

    def arrive(self, comment: Comment) -> tuple[bool, bool]:
        _, upper = self.estimator.bounds(comment.values, comment.positions)
        return self.decide(comment, upper)

    def decide(self, comment: Comment, upper: float) -> tuple[bool, bool]:
        remove = comment.exceeds(self.threshold)
        admit = upper > 0 and (self.queue_auto_deleted or not remove)
        if admit:
            self.queue.push(comment, upper * comment.views)
        return remove, admit

    def next_review(self) -> int:
        return self.queue.first()

    def learn(self, comment: Comment, violating: bool) -> None:
        self.queue.finish(comment)
        self.estimator.observe(comment.values, comment.positions, violating)

    def account(self, comment: Comment) -> Account:
        bounds = self.estimator.bounds(comment.values, comment.positions)
        remove, admit = self.decide(comment, bounds[1])
        skipped = "it cannot violate" if bounds[1] == 0 else "this policy does not review what it removes"
        risk, why = self.estimator.middle(comment.values, comment.positions), by_threshold(remove, self.threshold)
        return Account(remove, admit, risk, *bounds, why, "it might violate" if admit else skipped)


@lru_cache
def by_threshold(remove: bool, threshold: float) -> str:
    return f"its largest score is {'above' if remove else 'at most'} the auto-delete threshold, {threshold:.4g}"


def build(context: Context, threshold: float | None = None) -> StaticThreshold:
    threshold, queue = context.threshold if threshold is None else threshold, context.queue("highest")
    return StaticThreshold(context.untrained_bounds(), queue, threshold, context.settings.queue_auto_deleted)
