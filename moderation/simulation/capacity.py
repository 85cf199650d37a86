"""Review capacity: the chance N(t)·μ that a review finishes in a period, and the draws that decide it."""

from collections.abc import Sequence

import numpy as np


def stepwise(steps: Sequence[tuple[float, float]], horizon: int) -> np.ndarray:
    """The review ratio of each period, from (share of the horizon that has passed, ratio from then on) in order."""
    ratios = np.zeros(horizon)
    for share, ratio in steps:
        ratios[int(round(share * horizon, 6)) :] = ratio  # In floats, 0.29 * 100 is just under 29.
    return ratios


def draw_finishes(review_ratio: float | np.ndarray, horizon: int, seed: int, run: int) -> np.ndarray:
    """One uniform draw per period, keyed by (seed, run) alone, so that every policy and ratio meets the same luck."""
    return np.random.default_rng([seed, run]).random(horizon) < review_ratio
