"""COLBACID as the paper runs it on comments: Algorithm 3 with the estimator and classification of Section 6.3.

A comment is admitted when its optimistic loss outweighs the queue. One comment at a time, for which even the better
decision is in doubt, goes ahead of that queue for the sake of its label.
"""

from typing import NamedTuple

import numpy as np

from moderation.compiled import compiled
from moderation.estimators.binned import BinnedBounds
from moderation.policies.context import Context
from moderation.policies.interface import NO_JOB, Comment
from moderation.policies.queues import HighestFirst, OldestFirst, oldest_first


@compiled
class Colbacid(NamedTuple):
    estimator: BinnedBounds
    queue: OldestFirst | HighestFirst
    label_driven: np.ndarray
    """The label-driven queue: one job, or NO_JOB."""
    threshold: float
    beta: float
    gamma: float
    legitimate_value: float
    as_printed: bool

    def arrive(self, comment: Comment) -> tuple[bool, bool]:
        lower, upper = self.estimator.bounds(comment.values, comment.positions)
        lower_cost = self.cost(lower) * comment.views
        upper_cost = self.cost(upper) * comment.views
        remove = self.classify(comment, lower_cost, upper_cost)

        if self.label_driven[0] == NO_JOB and lower_cost < -self.gamma and upper_cost > self.gamma:
            self.label_driven[0] = comment.job
            return remove, True
        optimistic_loss = min(upper, self.legitimate_value * (1 - lower)) * comment.views
        admit = self.beta * optimistic_loss >= self.queue.length()
        if admit:
            self.queue.push(comment.job, optimistic_loss)
        return remove, admit

    def cost(self, chance: float) -> float:
        """The expected cost per view, c: the loss of keeping less the loss of removing."""
        return chance - self.legitimate_value * (1 - chance)

    def classify(self, comment: Comment, lower_cost: float, upper_cost: float) -> bool:
        if (lower_cost if self.as_printed else upper_cost) <= -self.gamma:
            return False
        if (upper_cost if self.as_printed else lower_cost) >= self.gamma:
            return True
        return comment.exceeds(self.threshold)

    def next_review(self) -> int:
        return self.queue.first() if self.label_driven[0] == NO_JOB else self.label_driven[0]

    def learn(self, comment: Comment, violating: bool) -> None:
        if comment.job == self.label_driven[0]:
            self.label_driven[0] = NO_JOB
        else:
            self.queue.drop_first()
        self.estimator.observe(comment.values, comment.positions, violating)


def build(context: Context) -> Colbacid:
    return Colbacid(
        estimator=context.untrained_bounds(),
        queue=oldest_first(context.horizon),
        label_driven=np.full(1, NO_JOB),
        threshold=context.threshold,
        beta=context.beta,
        gamma=context.gamma,
        legitimate_value=context.settings.legitimate_value,
        as_printed=context.settings.classification == "as_printed",
    )
