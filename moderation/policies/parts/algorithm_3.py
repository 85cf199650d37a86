"""Algorithm 3's constants, for comments and for types alike. They are made for its proof, and are very cautious."""

import math
from dataclasses import dataclass
from typing import Any

from moderation.policies.parts import ridge


@dataclass(frozen=True)
class Algorithm3Constants:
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

    def regression(self) -> ridge.Ridge:
        xi = self.overrides.ellipsoid_ridge or max(1.0, self.norm_bound**2)
        delta = min(self.gamma or 1.0, 0.5 / self.horizon)  # At γ = 0 the ellipsoids would be infinite.
        scale, offset = self.sigma_max * math.sqrt(2 * self.dimension), math.sqrt(xi) * self.norm_bound
        if self.overrides.ellipsoid_radius is not None:
            scale, offset = 0.0, self.overrides.ellipsoid_radius
        radius = ridge.Radius(scale, self.norm_bound**2 / xi, delta, offset)
        return ridge.untrained(self.dimension, xi, radius, self.c_max)
