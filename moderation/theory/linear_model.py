"""The types' features, and how well the linear model of the paper's Section 5 fits their losses."""

from typing import NamedTuple

import numpy as np


class LinearModel(NamedTuple):
    values: np.ndarray
    positions: np.ndarray
    """For each type, where its values stand in φ."""
    dimension: int
    norm_bound: float
    """The smallest U: at least 1, the length of each φ, and the length of the θ⁺ and θ⁻ that fit best."""
    misfit: float
    """How far the best fit is from a type's true loss, at most. The paper assumes 0."""


def linear_model(features: list[list[float]], losses: np.ndarray) -> LinearModel:
    """Fit the losses to the features. If the types have no features, each gets one of its own."""
    types = len(losses)
    if not features:
        longest = max(1.0, *np.linalg.norm(losses, axis=0))
        return LinearModel(np.ones((types, 1)), np.arange(types).reshape(types, 1), types, float(longest), 0.0)
    values = np.array(features)
    weights, dimension = np.linalg.lstsq(values, losses)[0], values.shape[1]
    longest = max(1.0, *np.linalg.norm(weights, axis=0), *np.linalg.norm(values, axis=1))
    misfit = float(np.abs(values @ weights - losses).max())
    return LinearModel(values, np.tile(np.arange(dimension), (types, 1)), dimension, float(longest), misfit)
