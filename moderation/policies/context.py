"""What a policy knows before the first comment arrives."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from moderation.errors import ModerationError
from moderation.estimators import binned, logistic
from moderation.policies import queues
from moderation.policies.admission import usual_beta, usual_gamma
from moderation.policies.settings import PolicySettings
from moderation.tables.features import Features


@dataclass(frozen=True)
class Context:
    offline: Features | None
    horizon: int
    """The number of periods, T."""
    settings: PolicySettings
    head_names: tuple[str, ...]
    bins: int

    @property
    def heads(self) -> int:
        return len(self.head_names)

    @property
    def dimension(self) -> int:
        return self.heads * self.bins

    @property
    def legitimate_value(self) -> float:
        return self.settings.legitimate_value

    @property
    def known(self) -> Features:
        """The offline table, for a policy that cannot do without."""
        if self.offline is None:
            raise ModerationError("This policy needs an offline table of labelled comments. Give one with --offline.")
        return self.offline

    @cached_property
    def threshold(self) -> float:
        """The auto-delete threshold x̄: a percentile of the largest score among violating offline comments."""
        if self.settings.threshold is not None:
            return self.settings.threshold
        largest = self.known.values[self.known.scores.violating].max(axis=1)
        return float(np.percentile(largest, self.settings.threshold_percentile))

    @cached_property
    def tuned_threshold(self) -> float:
        """Midway between two offline scores, where removing all above and keeping all below loses least."""
        scores, place = np.unique(self.known.values.max(axis=1), return_inverse=True)
        costs = np.bincount(place, np.where(self.known.scores.violating, 1.0, -self.legitimate_value))
        kept = np.append(0.0, costs.cumsum()).argmin()
        return float((np.append(0.0, scores)[kept] + np.append(scores, 1.0)[kept]) / 2)

    @property
    def beta(self) -> float:
        return usual_beta(self.horizon) if self.settings.beta is None else self.settings.beta

    @property
    def gamma(self) -> float:
        return usual_gamma(self.horizon) if self.settings.gamma is None else self.settings.gamma

    def queue(self, order: queues.Order) -> Any:
        return queues.for_horizon(order, self.horizon)

    def untrained_bounds(self) -> binned.BinnedBounds:
        return binned.untrained(self.dimension, self.settings.ridge, self.settings.width)

    @cached_property
    def offline_bounds(self) -> binned.BinnedBounds:
        """Frozen, so all runs can share them."""
        return binned.trained_and_frozen(self.known, self.settings.ridge, self.settings.width)

    @cached_property
    def logistic_start(self) -> logistic.Start:
        if self.offline is None:
            return logistic.face_value(self.heads)
        return logistic.fitted(self.offline.values, self.offline.scores.violating)
