"""Bayesian model averaging over a few posteriors, the components. A component's share is its probability so far.

One starts from the usual prior and one from a wide prior, so the evidence chooses the width. A change-point component
assumes that the model changed at its first job: it starts from what was known then, with a prior's variance added.
"""

from typing import NamedTuple

import numpy as np

from moderation.policies.parts.learning.posterior import Posterior, on_diagonal, packed
from moderation.policies.parts.reviewing.verdicts import Verdict
from moderation.runtime.compiled import compiled

NO_PLACE = -1
_LEAST_LIKELIHOOD = 1e-9
_MATTERS = 0.02
"""A component with a smaller share goes on learning, but is left out of the mixture."""


class Widths(NamedTuple):
    """How many times as wide as the usual prior a new component's own is, for each kind of input."""

    scores: float
    vector: float


@compiled
class Mixture(NamedTuple):
    weights: np.ndarray
    covariances: np.ndarray
    shares: np.ndarray
    """A place with the share 0 is empty."""
    births: np.ndarray
    """The first job from which each component learns. It assumes that older jobs were scored by another model."""
    prior_variances: np.ndarray

    @staticmethod
    def around(weights: np.ndarray, variances: np.ndarray, places: int) -> "Mixture":
        """Return the usual prior, as the only component."""
        covariances, shares = np.zeros((places, on_diagonal(len(weights) - 1) + 1)), np.zeros(places)
        covariances[0], shares[0] = packed(np.diag(variances)), 1.0
        return Mixture(np.tile(weights, (places, 1)), covariances, shares, np.zeros(places, np.int64), variances)

    def observe(self, job: int, inputs: np.ndarray, verdict: Verdict, scratch: np.ndarray) -> None:
        """Update the components that had started by this job, and divide their shares anew by Bayes' rule."""
        shares, before, after = self.shares, 0.0, 0.0
        for place in range(len(self.shares)):
            if shares[place] > 0 and job >= self.births[place]:
                likelihood = Posterior(self.weights[place], self.covariances[place], scratch).observe(inputs, verdict)
                before += shares[place]
                shares[place] *= max(likelihood, _LEAST_LIKELIHOOD)
                after += shares[place]
        for place in range(len(self.shares)):
            if shares[place] > 0 and job >= self.births[place]:
                shares[place] = shares[place] / after * before

    def narrow(self, place: int, inputs: np.ndarray, noise: float, scratch: np.ndarray) -> None:
        Posterior(self.weights[place], self.covariances[place], scratch).narrow(inputs, noise)

    def forget(self, part: float) -> None:
        """Move each component's covariance this part of the way back to that of the usual prior."""
        for place in range(len(self.shares)):
            covariance = self.covariances[place]
            for at in range(len(covariance)):
                covariance[at] *= 1 - part
            self.add_prior(place, part, 0, len(self.prior_variances))

    def forget_from(self, first: int, scratch: np.ndarray) -> None:
        for place in range(len(self.shares)):
            Posterior(self.weights[place], self.covariances[place], scratch).forget_from(first)

    def add_prior(self, place: int, factor: float, start: int, stop: int) -> None:
        """Add the prior's variances of this range of the weights, times the factor."""
        for i in range(start, stop):
            self.covariances[place, on_diagonal(i)] += factor * self.prior_variances[i]

    def add_component(self, known: Posterior, birth: int, share: float, widths: Widths, of_scores: int) -> int:
        """Replace the weakest component by a new one, unless it has a larger share. Return the place.

        The first `of_scores` weights are those of the scores.
        """
        weakest = 0
        for place in range(len(self.shares)):
            if self.shares[place] < self.shares[weakest]:
                weakest = place
        if self.shares[weakest] >= share:
            return weakest
        scale = (1 - share) / (1 - self.shares[weakest])
        for place in range(len(self.shares)):
            self.shares[place] *= scale
        self.shares[weakest], self.births[weakest] = share, birth
        for i in range(len(known.weights)):
            self.weights[weakest, i] = known.weights[i]
        for at in range(len(known.covariance)):
            self.covariances[weakest, at] = known.covariance[at]
        self.add_prior(weakest, widths.scores**2, 0, of_scores)
        self.add_prior(weakest, widths.vector**2, of_scores, len(self.prior_variances))
        return weakest

    def mix_into(self, mixed: Posterior, left_out: int) -> None:
        """Give `mixed` the mean and covariance of the components that matter together, without that at `left_out`."""
        weights, covariance, offsets, taken = mixed.weights, mixed.covariance, mixed.scratch, 0.0
        for place in range(len(self.shares)):
            if self.shares[place] >= _MATTERS and place != left_out:
                taken += self.shares[place]
                new, own = self.shares[place] / taken, self.covariances[place]
                for i in range(len(weights)):
                    offsets[i] = self.weights[place, i] - weights[i]
                    weights[i] = (1 - new) * weights[i] + new * self.weights[place, i]
                for at in range(len(covariance)):
                    covariance[at] = (1 - new) * covariance[at] + new * own[at]
                if new < 1:
                    mixed.add_square(new * (1 - new))
