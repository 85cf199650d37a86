"""OLBACID (Algorithm 2): optimistic admission, and one job at a time admitted for the sake of its label."""

from numpy.random import Generator

from moderation.policies.parts.admission import Admission, beta_or_usual, gamma_or_usual
from moderation.policies.parts.bacid import Bacid
from moderation.policies.parts.queues import OldestFirst
from moderation.theory.instance import Instance
from moderation.theory.policies.max_weight import max_weight
from moderation.theory.policies.sample_means import sample_means


def beta_of(instance: Instance) -> float:
    return beta_or_usual(instance.policy.beta, instance.horizon, len(instance.types))


def gamma_of(instance: Instance) -> float:
    return gamma_or_usual(instance.policy.gamma, instance.horizon, len(instance.types))


def admission(instance: Instance, gamma: float) -> Admission:
    queues = max_weight(instance.service_rates, instance.horizon)
    return Admission(queues, OldestFirst.empty(1), beta_of(instance), gamma)


def build(instance: Instance, random: Generator) -> Bacid:
    return Bacid(sample_means(instance), admission(instance, gamma_of(instance)))
