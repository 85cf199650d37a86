"""COLBACID as the paper runs it on comments: Algorithm 3 with the estimator and classification of Section 6.3.

A comment is admitted when its optimistic loss outweighs the queue. One comment at a time, for which even the better
decision is in doubt, goes ahead of that queue for the sake of its label.
"""

from typing import NamedTuple

from moderation.compiled import compiled
from moderation.estimators.binned import BinnedBounds
from moderation.interface import Comment
from moderation.policies.admission import Admission
from moderation.policies.context import Context
from moderation.policies.queues import Queue, oldest_first, one_job


@compiled
class Colbacid(NamedTuple):
    estimator: BinnedBounds
    admission: Admission
    threshold: float
    legitimate_value: float
    as_printed: bool

    def arrive(self, comment: Comment) -> tuple[bool, bool]:
        lower, upper = self.estimator.bounds(comment.values, comment.positions)
        lower_cost = self.cost(lower) * comment.views
        upper_cost = self.cost(upper) * comment.views
        optimistic_loss = min(upper, self.legitimate_value * (1 - lower)) * comment.views
        remove = self.classify(comment, lower_cost, upper_cost)
        return remove, self.admission.offer(comment, lower_cost, upper_cost, optimistic_loss)

    def cost(self, chance: float) -> float:
        """The expected cost per view, c: the loss of keeping less the loss of removing."""
        return chance - self.legitimate_value * (1 - chance)

    def classify(self, comment: Comment, lower_cost: float, upper_cost: float) -> bool:
        if (lower_cost if self.as_printed else upper_cost) <= -self.admission.gamma:
            return False
        if (upper_cost if self.as_printed else lower_cost) >= self.admission.gamma:
            return True
        return comment.exceeds(self.threshold)

    def next_review(self) -> int:
        return self.admission.first()

    def learn(self, comment: Comment, violating: bool) -> None:
        self.admission.finish(comment)
        self.estimator.observe(comment.values, comment.positions, violating)


def build(context: Context, queue: Queue | None = None) -> Colbacid:
    return Colbacid(
        estimator=context.untrained_bounds(),
        admission=Admission(queue or oldest_first(context.horizon), one_job(), context.beta, context.gamma),
        threshold=context.threshold,
        legitimate_value=context.settings.legitimate_value,
        as_printed=context.settings.classification == "as_printed",
    )
