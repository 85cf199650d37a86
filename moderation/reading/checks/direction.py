"""Whether scores rise or fall with the labels. Every read asks this, so it looks at a bounded number of rows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

_MOST_OF_A_CLASS = 2500
_BEYOND_CHANCE = 3.1
"""Scores that have nothing to do with the labels pass this many standard errors, in one direction, once in 1,000."""


class Direction(NamedTuple):
    auc: float
    """The chance that a violating row has a higher score than another row."""
    error: float
    """This is its standard error if the scores have nothing to do with the labels, as Mann and Whitney give it."""

    @property
    def z(self) -> float:
        return (self.auc - 0.5) / self.error

    @property
    def is_above_chance(self) -> bool:
        return self.z > _BEYOND_CHANCE

    @property
    def rises(self) -> bool:
        return self.auc > 0.6 and self.is_above_chance

    @property
    def falls(self) -> bool:
        """Whether violating rows clearly have the lower scores.

        Lying beyond chance is not enough: on a long table, a weak model with an AUC near 0.5 can do that.
        """
        return self.auc < 0.4 and self.z < -_BEYOND_CHANCE

    @property
    def leans_down(self) -> bool:
        return self.auc < 0.48 and self.z < -2


def placements(scores: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Return for each score the share of `others` below it. An equal one counts half."""
    ordered = np.sort(others)
    return (np.searchsorted(ordered, scores, "left") + np.searchsorted(ordered, scores, "right")) / (2 * len(others))


def evenly(values: np.ndarray) -> np.ndarray:
    """Return evenly spaced values, few enough to be judged quickly."""
    return values[:: len(values) // _MOST_OF_A_CLASS + 1]


def rows_to_judge(marks: np.ndarray) -> np.ndarray:
    return np.concatenate([evenly(np.flatnonzero(marks == mark)) for mark in (1, 0)])


def direction(scores: np.ndarray, marks: np.ndarray) -> Direction:
    """Return how the scores go with the labels. Rows without a score or a label do not count."""
    violating, others = (evenly(scores[(marks == mark) & ~np.isnan(scores)]) for mark in (1, 0))
    if not len(violating) or not len(others):
        return Direction(0.5, np.inf)
    auc = float(placements(np.sort(violating), others).mean())
    error = np.sqrt((len(violating) + len(others) + 1) / (12 * len(violating) * len(others)))
    return Direction(auc, float(error))


def sum_to_one(columns: Sequence[np.ndarray]) -> bool:
    """Return whether these are the chances of classes that exclude each other."""
    sampled = [evenly(column) for column in columns]
    total = np.stack(sampled).sum(axis=0)
    known = ~np.isnan(total)
    varies = len(np.unique(sampled[0][known])) > 4
    return len(columns) > 1 and varies and bool((np.abs(total[known] - 1) < 0.011).all())
