"""BACID (Algorithm 1) knows each type's costs. It admits a job if β × its loss is at least its type's queue."""

import math

from numpy.random import Generator

from moderation.policies.parts.bacid import Bacid
from moderation.theory.instance import Instance
from moderation.theory.policies.olbacid import admission, beta_of
from moderation.theory.policies.sample_means import sample_means


def build(instance: Instance, random: Generator) -> Bacid:
    return Bacid(sample_means(instance, all_known=True), admission(instance, math.inf))


def regret_bound(instance: Instance) -> float:
    """Return Theorem 1's bound with its constants: T/β + c_max·K·(β·c_max + 1)."""
    beta, c_max = beta_of(instance), instance.c_max
    return instance.horizon / beta + c_max * len(instance.types) * (beta * c_max + 1) if beta else math.inf
