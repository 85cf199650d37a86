"""How well scores rank and how well they are calibrated. These intervals cover the choice of comments.

`weights` has the number of comments for which each row's label stands, which is 0 for a row without one.
"""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from moderation.formats.features import bin_of
from moderation.presenting.statistics import wilson
from moderation.reading.checks.direction import placements

CALIBRATION_BINS = 10
LARGEST = "(largest)"
"""Each comment's largest score stands under this name among the heads."""


def auc(
    violating: np.ndarray, scores: np.ndarray, baseline: np.ndarray | None = None, weights: np.ndarray | None = None
) -> tuple[float, float, float]:
    """Return the area under the ROC curve, or its gain over `baseline`, and the ends of DeLong's 95% interval."""
    weights = np.ones(len(scores)) if weights is None else weights
    classes = [np.flatnonzero((violating == label) & (weights > 0)) for label in (True, False)]
    if not all(map(len, classes)):
        return np.nan, np.nan, np.nan
    shares, parts = [weights[rows] / weights[rows].sum() for rows in classes], _placements(scores, classes, weights)
    if baseline is not None:
        parts = [ours - theirs for ours, theirs in zip(parts, _placements(baseline, classes, weights), strict=True)]
    area = float(np.average(parts[0], weights=weights[classes[0]]))
    if min(map(len, parts)) < 2:
        return area, np.nan, np.nan
    pairs = zip(parts, shares, strict=True)
    variance = sum(((share * (part - area)) ** 2).sum() * len(part) / (len(part) - 1) for part, share in pairs)
    radius = ndtri(0.975) * np.sqrt(variance)
    return area, max(area - radius, 0 if baseline is None else -1), min(area + radius, 1)


def _placements(scores: np.ndarray, classes: list[np.ndarray], weights: np.ndarray) -> list[np.ndarray]:
    """Return for each comment of either class the share of the other class that it is ranked rightly against."""
    positives, negatives = classes
    return [
        placements(scores[positives], scores[negatives], weights[negatives]),
        1 - placements(scores[negatives], scores[positives], weights[positives]),
    ]


def calibration(violating: np.ndarray, scores: np.ndarray, weights: np.ndarray) -> pd.DataFrame:
    """Return each labelled bin's mean score, and the share of it that violates with Wilson's 95% interval."""
    bins, rows = bin_of(scores, CALIBRATION_BINS), []
    for index in np.unique(bins[weights > 0]):
        inside = bins == index
        share, mean = np.average(violating[inside], weights=weights[inside]), scores[inside].mean(dtype=np.float64)
        equal_labels = weights[inside].sum() ** 2 / (weights[inside] ** 2).sum()  # These would be as precise.
        rows.append((index / CALIBRATION_BINS, int(inside.sum()), mean, share, *wilson(share, equal_labels)))
    return pd.DataFrame(rows, columns=["bin_start", "comments", "mean_score", "violating_share", "ci_low", "ci_high"])
