"""Which rows to label. Rows fall into classes by the worth of their label, and each class is sampled uniformly.

The classes depend on the table alone, and not on any label. So each row's chance is known exactly, and a second round
can top each class up.
"""

import heapq
from typing import NamedTuple

import numpy as np
from scipy.special import expit, ndtri

from moderation.estimating.weights import stands_for_all
from moderation.formats.scores import FewLabels, Scores, largest
from moderation.reading import placements
from moderation.simulation.randomness import Purpose, random_for

_TYPICAL_ODDS = -3.5, 2.0
"""A typical model's log-odds at its median comment, and their rise with each standard deviation of rank."""
_LEAST_WORTH, _MOST_WORTH = 0.25, 64.0
"""A label's worth is held between these multiples of the mean. The lower limit bounds the harm of misleading scores."""
_STEPS_IN_A_DOUBLING = 2
_LABELS_FOR_A_CLASS = 10
_SAME_PROBABILITY = 1.02
"""Probabilities within this factor count as equal, since a spreadsheet may have rounded those of an earlier round."""


class Design(NamedTuple):
    classes: np.ndarray
    """This is each row's class, or -1 if its label is known already and it stands only for itself."""
    worths: np.ndarray
    taken: np.ndarray
    """These are the rows of an earlier round that count towards their classes."""

    @property
    def free(self) -> np.ndarray:
        return (self.classes >= 0) & ~self.taken

    def probabilities(self, size: int) -> np.ndarray:
        """Return each row's chance to be in the sample, once so many rows have been added to it."""
        return np.append(self._shares(size) / self._count(self.classes >= 0), 1.0)[self.classes]

    def draw(self, size: int, seed: int) -> np.ndarray:
        """Return the new rows, in a random order."""
        random = random_for(Purpose.SAMPLE, seed, int(self.taken.sum()))
        wanted, free = self._shares(size) - self._count(self.taken), self.free
        members = (np.flatnonzero(free & (self.classes == one)) for one in range(len(wanted)))
        drawn = [random.choice(rows, count, replace=False) for rows, count in zip(members, wanted, strict=True)]
        return random.permutation(np.concatenate(drawn))

    def _count(self, rows: np.ndarray) -> np.ndarray:
        return np.bincount(self.classes[rows], minlength=len(self.worths))

    def _shares(self, size: int) -> np.ndarray:
        """Give each further label to the class where it lowers the variance most. This is Neyman's allocation."""
        sizes, shares = self._count(self.classes >= 0).tolist(), self._count(self.taken).tolist()

        def entry(one: int) -> tuple[float, int]:
            return shares[one] * (shares[one] + 1) / (sizes[one] * self.worths[one]) ** 2, one

        waiting = sorted(entry(one) for one in range(len(sizes)) if shares[one] < sizes[one])
        for _ in range(size):
            shares[one := heapq.heappop(waiting)[1]] += 1
            if shares[one] < sizes[one]:
                heapq.heappush(waiting, entry(one))
        return np.array(shares)


def guessed_variances(scores: Scores) -> list[np.ndarray]:
    """Return two guesses at each label's variance: by the largest score at face value, and by its rank alone."""
    top = largest(scores.heads).astype(np.float64)
    by_rank = expit(_TYPICAL_ODDS[0] + _TYPICAL_ODDS[1] * ndtri(placements(top, top)))
    return [chances * (1 - chances) for chances in (top, by_rank)]


def design_for(scores: Scores, few: FewLabels, size: int) -> Design:
    """Return the design of a round of this size. It builds on an earlier round, if that was drawn from its classes."""
    worths = _worths(scores)
    if few.sampled.any() and stands_for_all(few):
        design = _in_classes(worths, few.labelled & ~few.sampled, few.sampled, size)
        chances = (few.probabilities[design.taken & (design.classes == one)] for one in range(len(design.worths)))
        uniform = [one.max() <= _SAME_PROBABILITY * one.min() for one in chances if len(one)]
        if all(uniform) and len(uniform) + size >= len(design.worths):  # Each class needs a row.
            return design
    return _in_classes(worths, few.labelled, np.zeros_like(few.labelled), size)


def _worths(scores: Scores) -> np.ndarray:
    worths = np.mean([_relative(np.sqrt(variances)) for variances in guessed_variances(scores)], axis=0)
    if scores.views is not None:  # The sample serves the count of mistakes, and also the loss, which goes by views.
        worths = _relative(worths * np.hypot(1, _relative(scores.views)))
    return worths.clip(_LEAST_WORTH, _MOST_WORTH)


def _relative(values: np.ndarray) -> np.ndarray:
    return values / values.mean() if values.any() else np.ones(len(values))


def _in_classes(worths: np.ndarray, settled: np.ndarray, taken: np.ndarray, size: int) -> Design:
    """Group the rows by worth. For a small sample, merge adjacent classes in pairs, which later rounds can split."""
    levels = (_STEPS_IN_A_DOUBLING * np.log2(worths[~settled] / _LEAST_WORTH)).astype(int)
    while np.count_nonzero(np.bincount(levels)) > max(1, (size + int(taken.sum())) // _LABELS_FOR_A_CLASS):
        levels //= 2
    classes = np.full(len(worths), -1)
    classes[~settled] = members = np.unique(levels, return_inverse=True)[1]
    return Design(classes, np.bincount(members, worths[~settled]) / np.bincount(members), taken)
