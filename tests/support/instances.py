"""Instances of the typed model, and hand-made runs of them."""

import numpy as np

from moderation.theory import Cost, Instance, JobType, Tuning
from moderation.theory.stream import TypedStream
from moderation.theory.sweep import build_typed_policy
from tests.support.streams import play_policy

COIN = Cost(values=[1, -1], probabilities=[0.5, 0.5])


def random_instance(seed, horizon, tuned=False):
    """Up to four types, with steps in the arrival rates, a cycle in the reviewers, and periods with no arrival."""
    random = np.random.default_rng(seed)
    count = int(random.integers(1, 5))
    rates, change = random.dirichlet(np.ones(count + 1), 2), int(random.integers(2, horizon + 3))
    types = {
        f"type {index}": JobType(
            arrival_rate={1: rates[0, index], change: rates[1, index]},
            service_rate=random.uniform(0.02, 0.33),
            cost=Cost(
                values=random.uniform(-2, 2, 3),
                probabilities=random.dirichlet(np.ones(3)),
                noise_sd=random.choice([0, 0.5]),
            ),
        )
        for index in range(count)
    }
    tuning = Tuning(constants=False, gamma=0.1, ellipsoid_radius=0.5) if tuned and seed % 2 else Tuning()
    return Instance(horizon=horizon, types=types, reviewers=random.integers(0, 4, random.integers(1, 5)), policy=tuning)


def instance_of(horizon, *types, **tuning):
    """Each type is what differs from an even coin with μ = 1."""
    usual = {"arrival_rate": 1 / len(types), "service_rate": 1, "cost": COIN}
    return Instance(
        horizon=horizon, types={str(i): JobType(**usual | one) for i, one in enumerate(types)}, policy=tuning
    )


def by_hand(name, instance, kinds, costs, finishes):
    """The stream and its outcome, where any review under way finishes in the periods of `finishes`."""
    luck = np.where(finishes, 0.0, np.inf)
    stream = TypedStream(np.array(kinds), np.array(costs, float), luck, instance.service_rates)
    return stream, play_policy(build_typed_policy(name, instance, np.random.default_rng(0)), stream, stream.finishes())
