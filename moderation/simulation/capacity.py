"""Review capacity: the chance N(t)·μ that a review finishes in a period, and the draws that decide it."""

from collections.abc import Sequence

import numpy as np

from moderation.simulation.randomness import luck_of
from moderation.simulation.timed.staffing import Staffing

Capacity = float | np.ndarray | Staffing
"""A review ratio, one for each period, or reviewers who work by the clock."""


def stepwise(steps: Sequence[tuple[float, float]], horizon: int) -> np.ndarray:
    """Return each period's review ratio. A step is a share of the horizon, and the ratio that holds from then on."""
    ratios = np.zeros(horizon)
    for share, ratio in steps:
        ratios[int(round(share * horizon, 6)) :] = ratio  # In floats, 0.29 * 100 is just under 29.
    return ratios


def columns_of(capacity: Capacity) -> dict[str, float]:
    """Return the columns that name this capacity in the results. A schedule of ratios is named by their mean."""
    if isinstance(capacity, Staffing):
        return capacity.columns
    return {"review_ratio": round(float(capacity.mean()), 12) if isinstance(capacity, np.ndarray) else capacity}


def draw_finishes(capacity: Capacity, horizon: int, seed: int, run: int) -> np.ndarray:
    """Return whether a review can finish in each period, or by the clock how many seconds each review takes.

    Every policy and capacity meets the same luck in a run.
    """
    random = luck_of(seed, run)
    return capacity.work.draw(random, horizon) if isinstance(capacity, Staffing) else random.random(horizon) < capacity
