"""The instances, horizons and checkpoints that several experiments use."""

import numpy as np

from moderation.theory.cost import Cost
from moderation.theory.instance import Instance, JobType, Tuning
from moderation.theory.numbers import Schedule


def coin(chance_of_positive: float = 0.5, size: float = 1) -> Cost:
    return Cost(values=[size, -size], probabilities=[chance_of_positive, 1 - chance_of_positive])


def balanced_queue(
    name: str, horizon: int, holding_costs: tuple[float, ...] = (0,), beta: float | None = None
) -> Instance:
    """Return the instance of Theorem 2 and of the holding-cost appendix. λ = μ = ℓ = 1/2, so its benchmark is 0."""
    kind = JobType(arrival_rate=0.5, service_rate=0.5, cost=coin(), holding_costs=list(holding_costs))
    return Instance(name=name, horizon=horizon, types={"only": kind}, policy=Tuning(beta=beta))


def one_type(name: str, horizon: int, arrival_rate: Schedule, reviewers: Schedule) -> Instance:
    kind = JobType(arrival_rate=arrival_rate, service_rate=1, cost=coin())
    return Instance(name=name, horizon=horizon, types={"only": kind}, reviewers=reviewers)


def horizons(first_power: float, last_power: float) -> list[int]:
    """Return two horizons for each power of ten."""
    return [round(10**power) for power in np.arange(first_power, last_power + 0.25, 0.5)]


def checkpoints(horizon: int) -> np.ndarray:
    """Return the numbers of periods after which a curve is recorded."""
    return np.arange(101) * horizon // 100
