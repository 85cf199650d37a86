"""COLBACID as Algorithm 3 states it, on the binned features. All comments take equally long, so they are one group."""

import math
from typing import NamedTuple

from moderation.compiled import compiled
from moderation.estimators.ridge import Ridge
from moderation.interface import Comment
from moderation.policies.admission import Admission
from moderation.policies.balanced import Balanced
from moderation.policies.context import Context
from moderation.policies.contextual import Contextual
from moderation.policies.queues import oldest_first, one_job


@compiled
class RidgePerView(NamedTuple):
    regression: Ridge
    legitimate_value: float

    def estimate(self, comment: Comment) -> tuple[float, float, float, float]:
        cost, lower, upper, loss = self.regression.predict(comment.values, comment.positions, comment.job)
        return cost * comment.views, lower * comment.views, upper * comment.views, loss * comment.views

    def observe(self, comment: Comment, violating: bool) -> None:
        self.regression.update(comment.values, comment.positions, 1.0 if violating else -self.legitimate_value)


def constants(context: Context) -> Contextual:
    """A cost per view is 1 or −v, and each head puts a score of at most 1 into φ."""
    value, heads = context.settings.legitimate_value, len(context.offline.scores.heads)
    dimension = context.offline.dimension
    return Contextual(
        context.horizon, dimension, 1, math.sqrt(heads), (1 + value) / 2, max(1.0, value), context.settings
    )


def build(context: Context) -> Balanced:
    chosen = constants(context)
    estimator = RidgePerView(chosen.regression(), context.settings.legitimate_value)
    return Balanced(estimator, Admission(oldest_first(context.horizon), one_job(), chosen.beta, chosen.gamma))
