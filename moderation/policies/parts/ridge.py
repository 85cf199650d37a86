"""Ridge regression of both losses on a job's features, with the confidence ellipsoids of the paper's Section 5.1."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from moderation.runtime.compiled import compiled
from moderation.runtime.errors import ModerationError

MAX_DIMENSION = 1_000


@compiled
class Radius(NamedTuple):
    """B(t) = σ·√(2d·ln((1 + t·U²/ξ) / δ)) + √ξ·U, as scale·√ln((1 + t·growth) / δ) + offset."""

    scale: float
    growth: float
    delta: float
    offset: float

    def after(self, periods: int) -> float:
        return self.scale * math.sqrt(math.log((1 + periods * self.growth) / self.delta)) + self.offset


@compiled
class Ridge(NamedTuple):
    """A feature vector φ is given by its `values` at `positions`, and is 0 elsewhere."""

    inverse: np.ndarray
    """V⁻¹, where V = ξI + Σφφᵀ over the reviews."""
    keeping: np.ndarray
    """θ⁺, which predicts the loss of keeping a job."""
    removing: np.ndarray
    """θ⁻, which predicts the loss of removing it."""
    gain: np.ndarray
    """This is room for V⁻¹φ, since compiled code cannot allocate."""
    radius: Radius
    c_max: float

    def predict(self, values: np.ndarray, positions: np.ndarray, periods: int) -> tuple[float, float, float, float]:
        """Return what `Estimator.estimate` does. In an ellipsoid of radius B, φᵀθ moves by up to B·√(φᵀV⁻¹φ)."""
        kept = removed = variance = 0.0
        for i in range(len(values)):
            row, product = self.inverse[positions[i]], 0.0
            for j in range(len(values)):
                product += row[positions[j]] * values[j]
            variance += values[i] * product
            kept += values[i] * self.keeping[positions[i]]
            removed += values[i] * self.removing[positions[i]]
        cost, reach = kept - removed, self.radius.after(periods) * math.sqrt(max(variance, 0.0))
        return cost, max(-self.c_max, cost - 2 * reach), min(self.c_max, cost + 2 * reach), min(kept, removed) + reach

    def update(self, values: np.ndarray, positions: np.ndarray, cost: float) -> None:
        """Add one review, by Sherman and Morrison's rank-one formula."""
        size, gain = len(self.gain), self.gain
        for column in range(size):
            gain[column] = 0.0
        for i in range(len(values)):
            row = self.inverse[positions[i]]
            for column in range(size):
                gain[column] += values[i] * row[column]
        scale, kept_error, removed_error = 1.0, max(cost, 0.0), max(-cost, 0.0)
        for i in range(len(values)):
            scale += values[i] * gain[positions[i]]
            kept_error -= values[i] * self.keeping[positions[i]]
            removed_error -= values[i] * self.removing[positions[i]]
        for index in range(size):
            row, step = self.inverse[index], gain[index] / scale
            self.keeping[index] += step * kept_error
            self.removing[index] += step * removed_error
            for column in range(size):
                row[column] -= step * gain[column]

    def correct(self, values: np.ndarray, positions: np.ndarray, wrong: float, cost: float) -> None:
        """Put this cost in the place of the wrong one of an earlier review. V does not depend on the costs."""
        kept, removed = max(cost, 0.0) - max(wrong, 0.0), max(-cost, 0.0) - max(-wrong, 0.0)
        for index, row in enumerate(self.inverse):
            gain = sum(row[position] * value for value, position in zip(values, positions, strict=True))
            self.keeping[index] += gain * kept
            self.removing[index] += gain * removed


def untrained(dimension: int, ridge: float, radius: Radius, c_max: float) -> Ridge:
    if dimension > MAX_DIMENSION:
        cause = f"colbacid-ridge takes at most {MAX_DIMENSION:,} features, not {dimension:,}."
        raise ModerationError(f"{cause} Use fewer, or another policy.")
    keeping, removing, gain = np.zeros((3, dimension))
    return Ridge(np.eye(dimension) / ridge, keeping, removing, gain, radius, c_max)


@dataclass(frozen=True)
class Algorithm3Constants:
    """The constants for comments and for types alike. They are made for the paper's proof, and are very cautious."""

    horizon: int
    dimension: int
    groups: int
    norm_bound: float
    """U, which bounds the length of each feature vector, and of θ⁺ and θ⁻."""
    sigma_max: float
    c_max: float
    overrides: Any
    """It has beta, gamma, ellipsoid_radius and ellipsoid_ridge. One that is None takes the value of the paper."""

    @property
    def beta(self) -> float:
        given = self.overrides.beta
        return math.sqrt(self.horizon / (self.groups * self.dimension**1.5)) if given is None else given

    @property
    def gamma(self) -> float:
        given = self.overrides.gamma
        return (self.dimension**2.5 * math.log(self.horizon) ** 2 / self.horizon) ** (1 / 3) if given is None else given

    @property
    def xi(self) -> float:
        return self.overrides.ellipsoid_ridge or max(1.0, self.norm_bound**2)

    def radius(self) -> Radius:
        delta = min(self.gamma or 1.0, 0.5 / self.horizon)  # At γ = 0 the ellipsoids would be infinite.
        scale, offset = self.sigma_max * math.sqrt(2 * self.dimension), math.sqrt(self.xi) * self.norm_bound
        if self.overrides.ellipsoid_radius is not None:
            scale, offset = 0.0, self.overrides.ellipsoid_radius
        return Radius(scale, self.norm_bound**2 / self.xi, delta, offset)

    def regression(self) -> Ridge:
        return untrained(self.dimension, self.xi, self.radius(), self.c_max)
