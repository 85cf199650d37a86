"""The heuristic that the paper compares with (Section 6.3), after Avadhanula et al. (2022).

It removes a comment whose largest score is above a fixed threshold, queues every other comment that might violate,
however long the queue is, and reviews the largest upper bound × views first.
"""

from functools import lru_cache
from typing import NamedTuple

from moderation.policies.context import Context
from moderation.policies.interface import Comment, Explanation
from moderation.policies.parameters import Bounds, Threshold
from moderation.policies.parts.binned import BinnedBounds, untrained
from moderation.policies.parts.queues import HighestFirst, Queue
from moderation.runtime.compiled import compiled


class Queueing(Bounds):
    queue_auto_deleted: bool = False


class Parameters(Queueing, Threshold):
    """The threshold decides what is removed, and the bounds decide what is reviewed first."""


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

    def arrive_and_explain(self, comment: Comment) -> Explanation:
        risk, lower, upper = self.chances(comment)
        remove, admit = self.decide(comment, upper)
        skipped = "it cannot violate" if upper == 0 else "this policy does not review what it removes"
        why = threshold_clause(remove, self.threshold)
        return Explanation(remove, admit, risk, lower, upper, why, "it might violate" if admit else skipped)

    def chances(self, comment: Comment) -> tuple[float, float, float]:
        return self.estimator.chances(comment.values, comment.positions)

    def reweigh(self, comment: Comment, removed: bool) -> float:
        return self.chances(comment)[2] * comment.views


@lru_cache
def threshold_clause(remove: bool, threshold: float) -> str:
    return f"its largest score is {'above' if remove else 'at most'} the auto-delete threshold, {threshold:.4g}"


def build(context: Context, parameters: Parameters) -> StaticThreshold:
    return at_threshold(context, parameters, context.threshold_of(parameters))


def at_threshold(context: Context, parameters: Queueing, threshold: float) -> StaticThreshold:
    bounds = untrained(context.dimension, parameters.ridge, parameters.width)
    return StaticThreshold(bounds, context.queue(HighestFirst), threshold, parameters.queue_auto_deleted)
