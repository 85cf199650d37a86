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


@compiled
class RidgePerView(NamedTuple):
    regression: Ridge
    legitimate_value: float

    def estimate(self, comment: Comment) -> tuple[float, float, float, float]:
        cost, lower, upper, loss = self.regression.predict(comment.values, comment.positions, comment.job)
        return cost * comment.views, lower * comment.views, upper * comment.views, loss * comment.views

    def observe(self, comment: Comment, violating: bool) -> None:
        self.regression.update(comment.values, comment.positions, 1.0 if violating else -self.legitimate_value)

    def chances(self, comment: Comment) -> list[float]:
        """The chance of a violation that goes with the mean cost, and with each of its bounds."""
        costs, value = (
            self.regression.predict(comment.values, comment.positions, comment.job)[:3],
            self.legitimate_value,
        )
        return [min(max((cost + value) / (1 + value), 0.0), 1.0) for cost in costs]


def constants(context: Context) -> Contextual:
    """A cost per view is 1 or −v, and each head puts a score of at most 1 into φ."""
    value, norm_bound = context.legitimate_value, math.sqrt(context.heads)
    return Contextual(
        context.horizon, context.dimension, 1, norm_bound, (1 + value) / 2, max(1.0, value), context.settings
    )


def build(context: Context) -> Balanced:
    chosen = constants(context)
    estimator = RidgePerView(chosen.regression(), context.settings.legitimate_value)
    return Balanced(estimator, Admission(context.queue("oldest"), context.queue("one"), chosen.beta, chosen.gamma))
