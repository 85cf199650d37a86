"""What the scores say of a comment's chance to violate, as a Bayesian logistic regression on the few labels.

Its inputs come in kinds. The labels decide how far each kind but the first may move the log-odds.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit, ndtr

from moderation.formats.features import Features
from moderation.policies.parts.learning.inputs import logit_features
from moderation.policies.parts.learning.prior import MAX_HEADS, most_probable
from moderation.runtime.errors import ModerationError
from moderation.runtime.spelling import option_name

_TREND, _BENDS, _HEADS, _PERIODS = range(4)
_USUAL_SD = np.array([3.0, 0.3, 0.3, 0.15])
_RANKS = np.linspace(-3, 3, 19)
"""The curve may bend at these ranks of the largest score, which are in standard deviations of a normal variable."""
_EQUAL_PERIODS = 4
_ROWS_FOR_THE_SCALES, _MOST_LABELS, _ROUNDS = 20_000, 50_000, 5
_VALUES_IN_A_BLOCK = 300_000


class CalibrationInputs:
    """The inputs for any rows of a stream. It may have the scores of several models, which then share one fit."""

    def __init__(self, models: Sequence[Features], change_at: Sequence[int] = ()) -> None:
        if (heads := sum(len(model.scores.heads) for model in models)) > MAX_HEADS:
            cause = f"An estimate takes at most {MAX_HEADS} heads, not {heads:,}."
            raise ModerationError(f"{cause} Choose by {option_name('score')}.")
        self._models, self.rows = models, len(models[0])
        self._starts = np.array([*np.arange(1, _EQUAL_PERIODS) * self.rows / _EQUAL_PERIODS, *change_at]) - 1
        some = np.sort(np.random.default_rng(0).permutation(self.rows)[:_ROWS_FOR_THE_SCALES])
        plain = self._plain(some)
        self._scales = [(one.mean(axis=0), one.std(axis=0) + 1e-6) for one in plain]
        self._knots = [_knots(one[:, 0]) for one in plain[: len(models)]]
        self.kinds = np.concatenate([np.full(one.shape[1], kind) for kind, one in self._by_kind(some[:1])])

    def of(self, rows: np.ndarray) -> np.ndarray:
        return np.hstack([one for _, one in self._by_kind(rows)])

    def in_blocks(self) -> list[np.ndarray]:
        """Return the rows in parts whose inputs take little memory. Each part but the last fills whole bytes."""
        size = 8 * max(1, _VALUES_IN_A_BLOCK // len(self.kinds) // 8)
        return np.split(np.arange(self.rows), range(size, self.rows, size))

    def _plain(self, rows: np.ndarray) -> list[np.ndarray]:
        """Return each model's largest log-odds, scores and log-odds, and then the views if there are any."""
        views = self._models[0].scores.views
        of_models = [logit_features(model.values[rows])[:, 1:] for model in self._models]
        return of_models + ([] if views is None else [np.log1p(views[rows, None])])

    def _by_kind(self, rows: np.ndarray) -> list[tuple[int, np.ndarray]]:
        plain, ones = self._plain(rows), np.ones((len(rows), 1))
        ranks = [np.interp(one[:, :1], *knots) for one, knots in zip(plain, self._knots, strict=False)]
        later = (rows[:, None] >= self._starts) - (1 - self._starts / self.rows)
        scaled = [(one - centre) / scale for one, (centre, scale) in zip(plain, self._scales, strict=True)]
        return [
            *((_TREND, one) for one in (ones, *ranks)),
            *((_BENDS, ((one - _RANKS[:-1]) / np.diff(_RANKS)).clip(0, 1) - (_RANKS[:-1] < 0)) for one in ranks),
            *((_HEADS, one) for one in scaled),
            *((_PERIODS, later * one) for one in (ones, ranks[0])),
        ]


def _knots(odds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return log-odds and their ranks. A score that many comments share has the mean of their ranks."""
    values, places = np.unique(np.quantile(odds, ndtr(_RANKS), method="nearest"), return_inverse=True)
    return values, np.bincount(places, _RANKS) / np.bincount(places)


class Calibration(NamedTuple):
    inputs: CalibrationInputs
    weights: np.ndarray
    root: np.ndarray
    """The weights' covariance is this times its transpose, by Laplace's approximation."""

    def chances(self, rows: np.ndarray) -> np.ndarray:
        return expit(self.inputs.of(rows) @ self.weights)

    def drawn_weights(self, random: np.random.Generator) -> np.ndarray:
        return self.weights + self.root @ random.standard_normal(len(self.weights))

    def left_out_chances(self, rows: np.ndarray, labels: np.ndarray) -> np.ndarray:
        """Return the chances of labelled rows as if each had been left out of the fit, by one step of Newton's."""
        inputs = self.inputs.of(rows)
        odds, doubt = inputs @ self.weights, ((inputs @ self.root) ** 2).sum(axis=1)
        chances = expit(odds)
        return expit(odds - doubt * (labels - chances) / (1 - doubt * chances * (1 - chances)).clip(0.1))


def calibrate(inputs: CalibrationInputs, rows: np.ndarray, labels: np.ndarray, others: np.ndarray) -> Calibration:
    """Fit the labels of these rows. If there are too many, use those that stand for the most unlabelled `others`."""
    shuffled = np.random.default_rng(0).permutation(len(rows))
    used = shuffled[np.argsort(-others[shuffled], kind="stable")[:_MOST_LABELS]]
    features, kinds, spreads = inputs.of(rows[used]), inputs.kinds, _USUAL_SD.copy()
    for _ in range(_ROUNDS):
        weights, precision = most_probable(features, labels[used], np.zeros(len(kinds)), spreads[kinds])
        covariance = np.linalg.inv(precision)
        # This is MacKay's update of the priors' widths, with the usual width counted as one more weight.
        determined = np.bincount(kinds, 1 - covariance.diagonal() / spreads[kinds] ** 2)
        spreads[1:] = np.sqrt((np.bincount(kinds, weights**2) + _USUAL_SD**2) / (determined + 1))[1:]
    return Calibration(inputs, weights, np.linalg.cholesky((covariance + covariance.T) / 2))
