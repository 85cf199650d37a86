"""How many unlabelled comments each labelled one stands for."""

from typing import NamedTuple

import numpy as np

from moderation.estimating.gaps import CoverageGap, coverage_gaps
from moderation.formats.scores import FewLabels, Heads

LEAST_LABELS = 10
_LABELS_IN_A_BAND, _MOST_BANDS = 25, 100
_ROUNDING, _NEARLY = 0.001, 0.05
_TOO_WIDE = 0.1
"""In a review log, a range of scores with this share of the comments and no label is always a gap."""


class Weights(NamedTuple):
    rows: np.ndarray
    """These are the labelled rows that speak for others."""
    unlabelled_per_label: np.ndarray
    """This is the number of unlabelled rows for which each stands."""
    from_sample: bool
    """Whether their probabilities are known. If not, they are a review log."""


class Uncovered(Exception):
    """The labels do not speak for all the comments. If there are no gaps, they are simply too few."""

    def __init__(self, gaps: list[CoverageGap]) -> None:
        self.gaps = gaps


def stands_for(few: FewLabels) -> float:
    """Return how many comments the sampled rows and the other labelled ones stand for, with themselves."""
    return float((1 / few.probabilities[few.sampled]).sum() + np.count_nonzero(few.labelled & ~few.sampled))


def stands_for_all(few: FewLabels) -> bool:
    """Return whether that is about the whole table. Where rows were drawn one by one, it varies by chance."""
    chances, total, comments = few.probabilities[few.sampled], stands_for(few), len(few.labelled)
    by_chance = min(3 * np.sqrt(((1 - chances) / chances**2).sum()), total)
    return abs(total - comments) <= max(_NEARLY * comments, by_chance)


def weights_for(few: FewLabels, scores: Heads) -> Weights:
    """Go by the sample's probabilities if it reaches all the scores, and otherwise take all the labels as a log.

    The first of `scores` is each comment's largest.
    """
    top, unlabelled = next(iter(scores.values())), ~few.labelled
    rows = np.flatnonzero(few.sampled & few.labelled)
    others = 1 / few.probabilities[rows] - 1
    if len(rows) >= LEAST_LABELS:
        if not few.unanswered.any() and abs(stands_for(few) / len(top) - 1) <= _ROUNDING:
            return Weights(rows, others, True)
        drawn_from = few.sampled | unlabelled
        if not coverage_gaps({name: one[drawn_from] for name, one in scores.items()}, few.labelled[drawn_from]):
            return Weights(rows, _band_by_band(top, unlabelled, rows, others), True)
    rows = np.flatnonzero(few.labelled)
    if (gaps := coverage_gaps(scores, few.labelled, _TOO_WIDE)) or len(rows) < LEAST_LABELS:
        raise Uncovered(gaps)
    return Weights(rows, _band_by_band(top, unlabelled, rows, np.ones(len(rows))), False)


def _band_by_band(top: np.ndarray, unlabelled: np.ndarray, rows: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Scale the weights so that, in each band of scores, they add up to the band's unlabelled rows.

    The bands hold equally many comments. One without labels joins the nearest that has some.
    """
    equal_labels = others.sum() ** 2 / (others**2).sum()  # With more bands, many would lack their few heavy labels.
    count = min(max(int(equal_labels / _LABELS_IN_A_BAND), 1), _MOST_BANDS)
    bands = np.searchsorted(np.quantile(top, np.arange(1, count) / count), top)
    totals = np.bincount(bands[rows], others, count)
    filled = np.flatnonzero(totals)
    nearest = filled[np.abs(np.arange(count)[:, None] - filled).argmin(axis=1)]
    return others * np.bincount(nearest[bands[unlabelled]], minlength=count)[bands[rows]] / totals[bands[rows]]
