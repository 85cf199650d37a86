"""BACID.UCB (Section 4.1): BACID with sample means and an optimistic loss. It can fail to learn a type's sign."""

import math

from numpy.random import Generator

from moderation.policies.parts.bacid import Bacid
from moderation.theory.instance import Instance
from moderation.theory.policies.olbacid import admission
from moderation.theory.policies.sample_means import sample_means


def build(instance: Instance, random: Generator) -> Bacid:
    return Bacid(sample_means(instance), admission(instance, math.inf))
