"""A type's cost distribution. A positive cost means that the job should be rejected."""

import math
from typing import Self

from pydantic import model_validator

from moderation.settings.section import Section
from moderation.theory.numbers import TOLERANCE, Amount, Amounts, Numbers


class Cost(Section):
    """A job's cost is one of `values`, drawn with these `probabilities`, plus normal noise.

    >>> Cost(values=[1, -2], probabilities=[0.75, 0.25]).loss_if_removed
    0.5
    """

    values: Numbers
    probabilities: Amounts = [1]
    noise_sd: Amount = 0

    @model_validator(mode="after")
    def _is_a_distribution(self) -> Self:
        if len(self.values) != len(self.probabilities):
            counts = f"{len(self.values)} values and {len(self.probabilities)} probabilities"
            raise ValueError(f"each value needs one probability, but there are {counts}")
        if abs((total := math.fsum(self.probabilities)) - 1) > TOLERANCE:
            raise ValueError(f"the probabilities must sum to 1, but they sum to {total:.12g}")
        return self

    @property
    def loss_if_kept(self) -> float:
        """The expected loss of keeping a job, ℓ⁺ = E[max(C, 0)]."""
        return self._positive_part(self.values)

    @property
    def loss_if_removed(self) -> float:
        """The expected loss of removing a job, ℓ⁻ = E[max(−C, 0)]."""
        return self._positive_part([-value for value in self.values])

    @property
    def sigma(self) -> float:
        """The root of a sub-Gaussian variance proxy: Hoeffding's for the values, plus the noise's variance."""
        return math.hypot((max(self.values) - min(self.values)) / 2, self.noise_sd)

    def _positive_part(self, values: list[float]) -> float:
        def around(mean: float) -> float:
            if not self.noise_sd:
                return max(mean, 0)
            z = mean / self.noise_sd
            return mean * math.erfc(-z / math.sqrt(2)) / 2 + self.noise_sd * math.exp(-z * z / 2) / math.sqrt(math.tau)

        return math.fsum(chance * around(value) for value, chance in zip(values, self.probabilities, strict=True))
