"""COLBACID as Algorithm 3 states it, on the binned features. All comments take equally long, so they are one group."""

import math
from typing import NamedTuple

import numpy as np
from pydantic import Field

from moderation.policies.context import Context
from moderation.policies.interface import Comment
from moderation.policies.parameters import Beta, Costs, Gamma
from moderation.policies.parts.admission import Admission
from moderation.policies.parts.bacid import Bacid
from moderation.policies.parts.queues import OldestFirst
from moderation.policies.parts.ridge import Algorithm3Constants, Ridge
from moderation.runtime.compiled import compiled


class Parameters(Gamma, Beta, Costs):
    ellipsoid_radius: float | None = Field(default=None, ge=0)
    ellipsoid_ridge: float | None = Field(default=None, gt=0)


@compiled
class RidgePerView(NamedTuple):
    regression: Ridge
    legitimate_value: float

    def estimate(self, comment: Comment) -> tuple[float, float, float, float]:
        cost, lower, upper, loss = self.regression.predict(comment.values, comment.positions, comment.job)
        return cost * comment.views, lower * comment.views, upper * comment.views, loss * comment.views

    def observe(self, comment: Comment, violating: bool) -> None:
        self.regression.update(comment.values, comment.positions, self.cost(violating))

    def correct(self, values: np.ndarray, positions: np.ndarray, violating: bool) -> None:
        self.regression.correct(values, positions, self.cost(not violating), self.cost(violating))

    def cost(self, violating: bool) -> float:
        return 1.0 if violating else -self.legitimate_value

    def chances(self, comment: Comment) -> list[float]:
        """Return the chance of a violation that goes with the mean cost, and with each of its bounds."""
        costs = self.regression.predict(comment.values, comment.positions, comment.job)[:3]
        return [min(max((cost + self.legitimate_value) / (1 + self.legitimate_value), 0.0), 1.0) for cost in costs]


def constants(context: Context, parameters: Parameters) -> Algorithm3Constants:
    """A cost per view is 1 or −v, and each head puts a score of at most 1 into φ."""
    value, norm_bound = parameters.legitimate_value, math.sqrt(context.heads)
    sigma_max, c_max = (1 + value) / 2, max(1.0, value)
    return Algorithm3Constants(context.horizon, context.dimension, 1, norm_bound, sigma_max, c_max, parameters)


def build(context: Context, parameters: Parameters) -> Bacid:
    chosen = constants(context, parameters)
    admission = Admission(context.queue(OldestFirst), context.queue(OldestFirst, room=1), chosen.beta, chosen.gamma)
    return Bacid(RidgePerView(chosen.regression(), parameters.legitimate_value), admission)
