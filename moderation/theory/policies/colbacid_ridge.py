"""COLBACID (Algorithm 3): OLBACID with one regression for all types, and one queue for types of a like service rate."""

from typing import NamedTuple

import numpy as np

from moderation.policies.interface import Job
from moderation.policies.parts.admission import Admission
from moderation.policies.parts.bacid import Bacid
from moderation.policies.parts.queues import OldestFirst
from moderation.policies.parts.ridge import Algorithm3Constants, Ridge
from moderation.runtime.compiled import compiled
from moderation.theory.instance import Instance
from moderation.theory.policies.max_weight import max_weight, zeta_partition


@compiled
class RidgeByType(NamedTuple):
    regression: Ridge
    values: np.ndarray
    positions: np.ndarray

    def estimate(self, arrival: Job) -> tuple[float, float, float, float]:
        return self.regression.predict(self.values[arrival.kind], self.positions[arrival.kind], arrival.job)

    def observe(self, arrival: Job, cost: float) -> None:
        self.regression.update(self.values[arrival.kind], self.positions[arrival.kind], cost)


def build(instance: Instance, random: np.random.Generator) -> Bacid:
    model, tuning, horizon = instance.linear_model, instance.policy, instance.horizon
    zeta = tuning.zeta or min(1.0, model.dimension ** (2 / 3) * horizon ** (-1 / 3))
    group_of = zeta_partition(instance.rates.reviewers.max() * instance.service_rates, zeta)
    queues, norm_bound = max_weight(instance.service_rates, horizon, group_of), tuning.norm_bound or model.norm_bound
    chosen = Algorithm3Constants(
        horizon, model.dimension, len(queues.rates), norm_bound, instance.sigma_max, instance.c_max, tuning
    )
    estimator = RidgeByType(chosen.regression(), model.values, model.positions)
    return Bacid(estimator, Admission(queues, OldestFirst.empty(1), chosen.beta, chosen.gamma))
