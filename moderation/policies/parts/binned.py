"""Confidence bounds from one regression through the origin per (head, bin), as in the paper's Section 6.1."""

import math
from typing import NamedTuple

import numpy as np

from moderation.formats.features import Features
from moderation.runtime.compiled import compiled


@compiled
class BinnedBounds(NamedTuple):
    """For each position of φ: A = ridge + Σx², slope = Σxy / A, and the slope's bounds are slope ± width / √A."""

    weight: np.ndarray
    evidence: np.ndarray
    lower_slope: np.ndarray
    upper_slope: np.ndarray
    width: float
    frozen: bool

    def bounds(self, values: np.ndarray, positions: np.ndarray) -> tuple[float, float]:
        """Return two bounds on the chance of a violation. Each is the largest over the heads, within [0, 1]."""
        lower = upper = 0.0
        for head in range(len(values)):
            value, position = values[head], positions[head]
            below, above = value * self.lower_slope[position], value * self.upper_slope[position]
            lower = below if below > lower else lower  # Run live, Python's max() would take twice as long.
            upper = above if above > upper else upper
        return min(lower, 1.0), min(upper, 1.0)

    def chances(self, values: np.ndarray, positions: np.ndarray) -> tuple[float, float, float]:
        """Return an estimate, and then the bounds. The estimate is only shown: no policy decides by it."""
        largest, evidence, weight = 0.0, self.evidence, self.weight
        for head, position in enumerate(positions):
            estimate = values[head] * evidence[position] / weight[position]
            largest = estimate if estimate > largest else largest
        return largest if largest < 1.0 else 1.0, *self.bounds(values, positions)

    def observe(self, values: np.ndarray, positions: np.ndarray, violating: bool) -> None:
        if self.frozen:
            return
        for head in range(len(values)):
            position, value = positions[head], values[head]
            self.weight[position] += value * value
            if violating:
                self.evidence[position] += value
            self.refresh(position)

    def correct(self, values: np.ndarray, positions: np.ndarray, violating: bool) -> None:
        """Put this verdict in the place of the opposite one, which was observed earlier."""
        if self.frozen:
            return
        for value, position in zip(values, positions, strict=True):
            self.evidence[position] = max(self.evidence[position] + (value if violating else -value), 0.0)
            self.refresh(position)

    def refresh(self, position: int) -> None:
        slope = self.evidence[position] / self.weight[position]
        radius = self.width / math.sqrt(self.weight[position])
        self.lower_slope[position] = slope - radius
        self.upper_slope[position] = slope + radius


def untrained(dimension: int, ridge: float, width: float) -> BinnedBounds:
    return _from_sums(np.full(dimension, float(ridge)), np.zeros(dimension), width, frozen=False)


def trained_and_frozen(features: Features, ridge: float, width: float) -> BinnedBounds:
    """Return the bounds after a review of every one of these comments. Later reviews do not move them."""

    def total(terms: np.ndarray) -> np.ndarray:
        return np.bincount(features.positions.ravel(), terms.ravel(), minlength=features.dimension)

    evidence = total(features.values * features.scores.violating[:, None])
    return _from_sums(ridge + total(features.values**2), evidence, width, frozen=True)


def _from_sums(weight: np.ndarray, evidence: np.ndarray, width: float, frozen: bool) -> BinnedBounds:
    slopes, radii = evidence / weight, width / np.sqrt(weight)
    return BinnedBounds(weight, evidence, slopes - radii, slopes + radii, float(width), frozen)
