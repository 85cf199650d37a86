"""Ranges of scores in which no comment has a label. What those comments are like could only be extrapolated."""

from typing import NamedTuple

import numpy as np

from moderation.formats.scores import Heads

_MATTERS, _TOO_WIDE = 0.001, 0.1
"""A range with the first share of the comments counts if chance does not explain it, and one with the second always."""
_NEIGHBOURS, _BY_CHANCE = 20, 1e-4


class Hole(NamedTuple):
    score: str
    """This is what a message calls the score."""
    lowest: float
    highest: float
    comments: int


def holes_in(scores: Heads, labelled: np.ndarray) -> list[Hole]:
    """Return the holes along one of the scores: the first of those whose holes hold the most comments."""
    found = [_along(name, values, np.flatnonzero(labelled)) for name, values in scores.items()]
    return max(found, key=lambda holes: sum(hole.comments for hole in holes))


def _along(name: str, values: np.ndarray, rows: np.ndarray) -> list[Hole]:
    ordered, labelled = np.sort(values), np.sort(values[rows])
    starts = np.append(0, np.searchsorted(ordered, labelled, "right"))
    ends = np.append(np.searchsorted(ordered, labelled, "left"), len(ordered))
    sizes, places = (ends - starts).clip(0), np.arange(len(starts))
    # If labels lie at random, a run of g rows without one, beside m labels in s rows, has the chance (1 + g/s)^-m.
    first, last = (places - _NEIGHBOURS).clip(0), (places + _NEIGHBOURS).clip(max=len(rows))
    sides = [(starts - starts[first], places - first), (ends[last] - ends, last - places)]
    chances = np.max([np.where(m, (1 + sizes / span.clip(1)) ** -m.astype(float), 0) for span, m in sides], axis=0)
    chances[1:-1] *= len(rows)  # Any of the inner runs might have been the long one.
    shares = sizes / len(values)
    holes = np.flatnonzero((shares >= _TOO_WIDE) | ((shares >= _MATTERS) & (chances < _BY_CHANCE)))
    return [Hole(name, float(ordered[starts[one]]), float(ordered[ends[one] - 1]), int(sizes[one])) for one in holes]
