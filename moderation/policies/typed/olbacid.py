"""OLBACID (Algorithm 2): optimistic admission, and one job at a time admitted for the sake of its label."""

from numpy.random import Generator

from moderation.estimators.sample_means import sample_means
from moderation.policies.admission import Admission, usual_beta, usual_gamma
from moderation.policies.balanced import Balanced
from moderation.policies.max_weight import max_weight
from moderation.policies.queues import one_job
from moderation.typed.instance import Instance


def beta_of(instance: Instance) -> float:
    given = instance.policy.beta
    return usual_beta(instance.horizon, len(instance.types)) if given is None else given


def gamma_of(instance: Instance) -> float:
    given = instance.policy.gamma
    return usual_gamma(instance.horizon, len(instance.types)) if given is None else given


def admission(instance: Instance, gamma: float) -> Admission:
    return Admission(max_weight(instance.service_rates, instance.horizon), one_job(), beta_of(instance), gamma)


def build(instance: Instance, random: Generator) -> Balanced:
    return Balanced(sample_means(instance), admission(instance, gamma_of(instance)))
