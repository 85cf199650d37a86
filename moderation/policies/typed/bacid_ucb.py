"""BACID.UCB (Section 4.1): BACID with sample means and an optimistic loss. It can fail to learn a type's sign."""

import math

from numpy.random import Generator

from moderation.estimators.sample_means import sample_means
from moderation.policies.balanced import Balanced
from moderation.policies.typed.olbacid import admission
from moderation.typed.instance import Instance


def build(instance: Instance, random: Generator) -> Balanced:
    return Balanced(sample_means(instance), admission(instance, math.inf))
