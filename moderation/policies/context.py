"""What a policy knows before the first comment arrives."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from moderation.estimators import binned
from moderation.policies.admission import usual_beta, usual_gamma
from moderation.policies.settings import PolicySettings
from moderation.tables.features import Features


@dataclass(frozen=True)
class Context:
    offline: Features
    horizon: int
    """The number of periods, T."""
    settings: PolicySettings

    @cached_property
    def threshold(self) -> float:
        """The auto-delete threshold x̄: a percentile of the largest score among violating offline comments."""
        largest = self.offline.values[self.offline.scores.violating].max(axis=1)
        return float(np.percentile(largest, self.settings.threshold_percentile))

    @property
    def beta(self) -> float:
        """How many waiting jobs one unit of loss is worth."""
        return usual_beta(self.horizon) if self.settings.beta is None else self.settings.beta

    @property
    def gamma(self) -> float:
        """The expected cost below which keeping and removing count as equally good."""
        return usual_gamma(self.horizon) if self.settings.gamma is None else self.settings.gamma

    def untrained_bounds(self) -> binned.BinnedBounds:
        return binned.untrained(self.offline.dimension, self.settings.ridge, self.settings.width)

    @cached_property
    def offline_bounds(self) -> binned.BinnedBounds:
        """Frozen, so all runs can share them."""
        return binned.trained_and_frozen(self.offline, self.settings.ridge, self.settings.width)
