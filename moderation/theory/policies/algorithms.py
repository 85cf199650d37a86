"""The paper's Algorithms 1 to 3 and BACID.UCB, on the typed model. `random` is for a policy's own coin flips."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from moderation.policies.interface import Job
from moderation.policies.parts.admission import Admission, beta_or_usual, gamma_or_usual
from moderation.policies.parts.bacid import Bacid
from moderation.policies.parts.queues import OldestFirst
from moderation.policies.parts.ridge import Algorithm3Constants, Ridge
from moderation.runtime.compiled import compiled
from moderation.theory.instance import Instance
from moderation.theory.policies.max_weight import max_weight, zeta_partition
from moderation.theory.policies.sample_means import sample_means


def bacid(instance: Instance, random: Generator) -> Bacid:
    """BACID (Algorithm 1) knows each type's costs. It admits a job if β × its loss is at least its type's queue."""
    return Bacid(sample_means(instance, all_known=True), admission(instance, math.inf))


def regret_bound(instance: Instance) -> float:
    """Return Theorem 1's bound with its constants: T/β + c_max·K·(β·c_max + 1)."""
    beta, c_max = beta_of(instance), instance.c_max
    return instance.horizon / beta + c_max * len(instance.types) * (beta * c_max + 1) if beta else math.inf


def bacid_ucb(instance: Instance, random: Generator) -> Bacid:
    """BACID.UCB (Section 4.1): BACID with sample means and an optimistic loss. It can fail to learn a type's sign."""
    return Bacid(sample_means(instance), admission(instance, math.inf))


def beta_of(instance: Instance) -> float:
    return beta_or_usual(instance.policy.beta, instance.horizon, len(instance.types))


def gamma_of(instance: Instance) -> float:
    return gamma_or_usual(instance.policy.gamma, instance.horizon, len(instance.types))


def admission(instance: Instance, gamma: float) -> Admission:
    queues = max_weight(instance.service_rates, instance.horizon)
    return Admission(queues, OldestFirst.empty(1), beta_of(instance), gamma)


def olbacid(instance: Instance, random: Generator) -> Bacid:
    """OLBACID (Algorithm 2): optimistic admission, and one job at a time admitted for the sake of its label."""
    return Bacid(sample_means(instance), admission(instance, gamma_of(instance)))


@compiled
class RidgeByType(NamedTuple):
    regression: Ridge
    values: np.ndarray
    positions: np.ndarray

    def estimate(self, arrival: Job) -> tuple[float, float, float, float]:
        return self.regression.predict(self.values[arrival.kind], self.positions[arrival.kind], arrival.job)

    def observe(self, arrival: Job, cost: float) -> None:
        self.regression.update(self.values[arrival.kind], self.positions[arrival.kind], cost)


def colbacid_ridge(instance: Instance, random: Generator) -> Bacid:
    """COLBACID (Algorithm 3): OLBACID with one regression for all types, and one queue for like service rates."""
    model, tuning, horizon = instance.linear_model, instance.policy, instance.horizon
    zeta = tuning.zeta or min(1.0, model.dimension ** (2 / 3) * horizon ** (-1 / 3))
    group_of = zeta_partition(instance.rates.reviewers.max() * instance.service_rates, zeta)
    queues, norm_bound = max_weight(instance.service_rates, horizon, group_of), tuning.norm_bound or model.norm_bound
    chosen = Algorithm3Constants(
        horizon, model.dimension, len(queues.rates), norm_bound, instance.sigma_max, instance.c_max, tuning
    )
    estimator = RidgeByType(chosen.regression(), model.values, model.positions)
    return Bacid(estimator, Admission(queues, OldestFirst.empty(1), chosen.beta, chosen.gamma))
