"""The missing labels of a stream, drawn anew for each run, and what the known labels say of those draws' errors."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit
from threadpoolctl import threadpool_limits

from moderation.estimating.calibration import Calibration, CalibrationInputs, calibrate
from moderation.estimating.weights import Weights
from moderation.formats.features import Features
from moderation.presenting.statistics import Z_95, radius_of_one
from moderation.simulation.randomness import Purpose, random_for
from moderation.simulation.repetition import Repetition

_LEAST_OF_THE_SEEN = 0.8
"""An interval's variance is at least this share of the variance that the known labels show."""
_SHORTEST_SIDE = 0.8
"""An interval's shift is valid only for a small skewness, so each side keeps at least this share of its length."""
_LEAST_DRAWS = 50
"""The share that violates needs no replay, so it gets this many draws however few the runs are."""


class Estimate(NamedTuple):
    """A *slope* is how much a measure would rise if a comment violated instead of being legitimate.

    Slopes are given for the rows of `weights`.
    """

    weights: Weights
    drawn_labels: np.ndarray
    """This has a row for each run, with a bit for each comment."""
    residuals: np.ndarray
    """For each run, these are the labels less the chances by which that run was drawn, times their weights."""
    moments: np.ndarray
    """The three rows hold each weighted residual's expected square, its observed square, and its expected cube."""

    def correction(self, run: int, slopes: np.ndarray) -> float:
        """Return by how much the run's drawn labels understate a measure, as far as the known labels show."""
        return float((self.residuals[run] * slopes).sum())

    def radii(self, slopes: np.ndarray) -> tuple[float, float]:
        """Return how far the truth may lie below and above a corrected measure, for the choice of the labelled rows.

        A sample that missed its rare violations has too low an estimate and too low a variance. So the interval is
        shifted by its skewness, as Johnson's is.
        """
        expected, seen, third_moment = (self.moments * [slopes**2, slopes**2, slopes**3]).sum(axis=1)
        # What the calibration expects is steady. What was seen is unbiased, and takes over if it is far larger.
        if not (variance := max((expected + seen) / 2, _LEAST_OF_THE_SEEN * seen)):
            return 0.0, 0.0
        shift = (2 * Z_95**2 + 1) / 6 * third_moment / variance
        radius = Z_95 * np.sqrt(variance)
        return max(radius - shift, _SHORTEST_SIDE * radius), max(radius + shift, _SHORTEST_SIDE * radius)

    def mean_labels(self, comments: int) -> np.ndarray:
        draws = (np.unpackbits(bits, count=comments) for bits in self.drawn_labels)
        return sum(draws, np.zeros(comments)) / len(self.drawn_labels)

    def violating_pct(self, comments: int) -> tuple[float, float, float]:
        """Return the percent of the comments that violate, and the ends of its 95% interval."""
        counts = np.bitwise_count(self.drawn_labels).sum(axis=1) + self.residuals.sum(axis=1, dtype=np.float64)
        of_draws = radius_of_one(counts.std(ddof=1), len(counts) - 1)
        below, above = np.hypot(self.radii(np.ones(len(self.weights.rows))), of_draws)
        mean, low, high = (100 * (counts.mean() + np.array([0, -below, above])) / comments).clip(0, 100).tolist()
        return mean, low, high


def fit(models: Sequence[Features], weights: Weights, change_at: Sequence[int] = ()) -> Calibration:
    with threadpool_limits(1):  # The digits then depend on no machine's cores.
        labels = models[0].scores.violating[weights.rows]
        return calibrate(CalibrationInputs(models, change_at), weights.rows, labels, weights.unlabelled_per_label)


def estimate(
    models: Sequence[Features], weights: Weights, change_at: Sequence[int], repetition: Repetition
) -> Estimate:
    """Draw the missing labels for each run. `models` has one stream's scores by each model, and all share the draws."""
    scores, calibration = models[0].scores, fit(models, weights, change_at)
    assert scores.few is not None
    draws, labelled = max(repetition.runs, _LEAST_DRAWS), scores.few.labelled
    randoms = [random_for(Purpose.MISSING_LABELS, repetition.seed, run) for run in range(draws)]
    drawn_weights = np.array([calibration.drawn_weights(random) for random in randoms], np.float32)
    bits, residuals, moments = [], [], []
    with threadpool_limits(1):
        for rows in calibration.inputs.in_blocks():
            chances = expit(drawn_weights @ calibration.inputs.of(rows).astype(np.float32).T)
            drawn = np.array([random.random(len(rows), np.float32) for random in randoms]) < chances
            bits.append(np.packbits(np.where(labelled[rows], scores.violating[rows], drawn), axis=1))
            here = slice(*np.searchsorted(weights.rows, [rows[0], rows[-1] + 1]))
            known, others = weights.rows[here], weights.unlabelled_per_label[here]
            residuals.append((scores.violating[known] - chances[:, known - rows[0]]) * others.astype(np.float32))
            moments.append(_moments(calibration, known, scores.violating[known]) * [others**2, others**2, others**3])
    return Estimate(weights, np.hstack(bits), np.hstack(residuals), np.hstack(moments))


def _moments(calibration: Calibration, rows: np.ndarray, labels: np.ndarray) -> np.ndarray:
    chances = calibration.chances(rows)
    expected, seen = chances * (1 - chances), (labels - calibration.left_out_chances(rows, labels)) ** 2
    return np.array([expected, seen, expected * (1 - 2 * chances)])
