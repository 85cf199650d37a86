"""How well scores rank and how well they are calibrated. These intervals cover the choice of comments."""

import numpy as np
import pandas as pd

from moderation.estimating.estimate import Estimate
from moderation.formats.features import bin_of
from moderation.presenting.statistics import Z_95, wilson

CALIBRATION_BINS = 10
_ROC_STEPS = 500


def auc(
    violating: np.ndarray, scores: np.ndarray, baseline: np.ndarray | None = None, estimate: Estimate | None = None
) -> tuple[float, float, float]:
    """Return the area under the ROC curve, or its gain over `baseline`, and the ends of DeLong's 95% interval.

    With an estimate, `violating` is each comment's mean drawn label, and the known labels correct the area.
    """
    classes = np.array([violating, 1 - violating], np.float64)
    if (sizes := classes.sum(axis=1)).min() < 1:
        return np.nan, np.nan, np.nan
    parts = _placements(scores, classes) - (0 if baseline is None else _placements(baseline, classes))
    area = float((classes[0] * parts[0]).sum() / sizes[0])
    if sizes.min() < 2:
        return area, np.nan, np.nan
    influences = (parts - area) / sizes[:, None]
    below = above = Z_95 * np.sqrt(((classes * influences**2).sum(axis=1) * sizes / (sizes - 1)).sum())
    if estimate:
        slopes = (influences[0] - influences[1])[estimate.weights.rows]
        area = min(area + float((estimate.residuals.mean(axis=0) * slopes).sum()), 1)
        below, above = np.hypot(estimate.radii(slopes), below)
    return area, max(area - below, 0 if baseline is None else -1), min(area + above, 1)


def _placements(scores: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """Return for each comment, were it of either class, the share of the other that it is ranked rightly against."""
    levels = np.unique(scores, return_inverse=True)[1]
    counts = np.array([np.bincount(levels, members) for members in classes])
    below = (counts.cumsum(axis=1) - counts / 2) / counts.sum(axis=1, keepdims=True)  # An equal score counts half.
    return np.array([below[1], 1 - below[0]])[:, levels]


def calibration(violating: np.ndarray, scores: np.ndarray, weights: np.ndarray) -> pd.DataFrame:
    """Return each labelled bin's mean score, and the share of it that violates with Wilson's 95% interval.

    `weights` has the number of comments for which each row's label stands, which is 0 for a row without one.
    """
    bins, rows = bin_of(scores, CALIBRATION_BINS), []
    for index in np.unique(bins[weights > 0]):
        inside = bins == index
        share, mean = np.average(violating[inside], weights=weights[inside]), scores[inside].mean(dtype=np.float64)
        equal_labels = weights[inside].sum() ** 2 / (weights[inside] ** 2).sum()  # These would be as precise.
        rows.append((index / CALIBRATION_BINS, int(inside.sum()), mean, share, *wilson(share, equal_labels)))
    return pd.DataFrame(rows, columns=["bin_start", "comments", "mean_score", "violating_share", "ci_low", "ci_high"])


def roc(violating: np.ndarray, scores: np.ndarray, weights: np.ndarray) -> pd.DataFrame:
    """Return enough points of the ROC curve to draw it, or none if there is only one class."""
    from sklearn.metrics import roc_curve  # Loading it takes a second.

    flagged = np.empty((2, 0))
    if 0 < violating[weights > 0].mean() < 1:
        flagged = np.array(roc_curve(violating, scores, sample_weight=weights)[:2])
        starts_a_step = np.diff((flagged.sum(axis=0) * _ROC_STEPS).astype(int), prepend=-1, append=-1) != 0
        flagged = flagged[:, starts_a_step[:-1] | starts_a_step[1:]]
    return pd.DataFrame(flagged.T, columns=["legitimate_flagged", "violating_flagged"])
