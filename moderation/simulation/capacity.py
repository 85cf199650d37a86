"""Review capacity: the chance N(t)·μ that a review finishes in a period, and the draws that decide it."""

from collections.abc import Sequence

import numpy as np

from moderation.simulation.randomness import luck_of

Capacity = float | np.ndarray
"""A review ratio, or one for each period."""


def stepwise(steps: Sequence[tuple[float, float]], horizon: int) -> np.ndarray:
    """Return each period's review ratio. A step is a share of the horizon, and the ratio that holds from then on."""
    ratios = np.zeros(horizon)
    for share, ratio in steps:
        ratios[int(round(share * horizon, 6)) :] = ratio  # In floats, 0.29 * 100 is just under 29.
    return ratios


def draw_finishes(review_ratio: Capacity, horizon: int, seed: int, run: int) -> np.ndarray:
    """Return whether a review can finish in each period. Every policy and ratio meets the same luck in a run."""
    return luck_of(seed, run).random(horizon) < review_ratio
