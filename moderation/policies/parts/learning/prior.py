"""The centre of the regression's prior: the scores' face value, or a fit of the offline table."""

from typing import NamedTuple

import numpy as np

from moderation.formats.features import Features
from moderation.policies.parts.learning.inputs import logit_features
from moderation.runtime.errors import ModerationError
from moderation.runtime.spelling import option_name

MAX_HEADS = 200
_ODDS_SCALE, _SCORE_SCALE = 2.5, 0.25
"""The spreads that log-odds and scores are assumed to have where there is no offline table."""
_PRIOR_SD = {"intercept": 1.2, "largest": 0.6, "odds": 0.5, "scores": 0.25}
"""The heads share the last two, so that many heads do not widen the prior."""
OFFLINE_PRIOR_SD = 3.0


class Prior(NamedTuple):
    weights: np.ndarray
    centres: np.ndarray
    scales: np.ndarray
    heads: int

    @property
    def spreads(self) -> np.ndarray:
        """The standard deviation of each weight under the usual prior."""
        sd, share = _PRIOR_SD, self.heads**-0.5
        return _by_feature(self.heads, sd["intercept"], sd["largest"], share * sd["scores"], share * sd["odds"])


class VectorPrior(NamedTuple):
    inputs: int
    """The number of inputs that a text vector adds."""
    offline_weights: np.ndarray | None = None
    """If the offline table has vectors, these are all the weights as they fit it."""


NO_VECTOR = VectorPrior(0)


def face_value(heads: int) -> Prior:
    """Return the weights that take the largest score as the chance of a violation."""
    if heads > MAX_HEADS:
        cause = f"calibrated and hindsight take at most {MAX_HEADS} heads, not {heads:,}."
        raise ModerationError(f"{cause} Choose by {option_name('score')}.")
    scales = _by_feature(heads, 1, _ODDS_SCALE, _SCORE_SCALE, _ODDS_SCALE)
    return Prior(_by_feature(heads, 0, _ODDS_SCALE, 0, 0), np.zeros(len(scales)), scales, heads)


def _by_feature(heads: int, intercept: float, largest: float, scores: float, odds: float) -> np.ndarray:
    return np.repeat([float(intercept), largest, scores, odds], [1, 1, heads, heads if heads > 1 else 0])


def fitted(offline: Features) -> Prior:
    """Return the most probable weights under a wide prior around the face value, centred where labels are in doubt."""
    face, features = face_value(offline.values.shape[1]), logit_features(offline.values)
    spread = np.sqrt((features.var(axis=0) * len(features) + face.scales**2) / (len(features) + 1))
    scales = np.append(1.0, spread[1:])
    features, prior = features / scales, face.weights / face.scales * scales
    weights, _ = most_probable(features, offline.scores.violating, prior, OFFLINE_PRIOR_SD)
    chances = _sigmoid(features @ weights)
    centres = np.append(0.0, np.average(features[:, 1:], axis=0, weights=chances * (1 - chances) + 1e-12))
    weights[0] += weights @ centres
    return Prior(weights, centres * scales, scales, face.heads)


def most_probable(
    features: np.ndarray, labels: np.ndarray, prior: np.ndarray, prior_sd: np.ndarray | float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the most probable weights of a logistic regression, and the inverse of their covariance.

    This is Newton's method. scikit-learn's priors are centred on 0, and loading it would take a second.
    """

    def cost(weights: np.ndarray) -> float:
        odds = features @ weights
        penalty = ((weights - prior) ** 2 / prior_sd**2).sum() / 2
        return np.logaddexp(0, odds).sum() - odds[labels].sum() + penalty

    weights, least = prior.copy(), cost(prior)
    for _ in range(100):
        chances = _sigmoid(features @ weights)
        gradient = features.T @ (chances - labels) + (weights - prior) / prior_sd**2
        hessian = features.T * (chances * (1 - chances)) @ features + np.eye(len(prior)) / prior_sd**2
        step = np.linalg.solve(hessian, gradient)
        if gradient @ step < 1e-6:
            break
        while (lower := cost(weights - step)) > least:
            step /= 2
        weights, least = weights - step, lower
    return weights, hessian


def _sigmoid(odds: np.ndarray) -> np.ndarray:
    return (1 + np.tanh(odds / 2)) / 2
