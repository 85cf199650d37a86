"""Gaps: ranges of scores in which no comment has a label. What those comments are like can only be extrapolated."""

from typing import NamedTuple

import numpy as np

from moderation.formats.scores import Heads

_MATTERS = 0.001
"""A range with a smaller share of the comments is never a gap."""
_MANY, _NEAREST, _BY_CHANCE = 20, 3, (1e-4, 1e-2)
"""A run without labels is judged against the `_MANY` labels beside it, and against the `_NEAREST` ones.

It is unusual if both of its chances are below those in `_BY_CHANCE`. The second test spares a short stretch in which
audits are rare.
"""


class CoverageGap(NamedTuple):
    score: str
    """This is what a message calls the score."""
    lowest: float
    highest: float
    comments: int


def coverage_gaps(scores: Heads, labelled: np.ndarray, too_wide: float = 1) -> list[CoverageGap]:
    """Look for gaps along each score, and return those of the score whose gaps hold the most comments.

    A run of rows without a label is a gap if chance does not explain it, or if its share of all rows is `too_wide`.
    """
    found = [_along(name, values, np.flatnonzero(labelled), too_wide) for name, values in scores.items()]
    return max(found, key=lambda gaps: sum(gap.comments for gap in gaps))


def _along(name: str, values: np.ndarray, rows: np.ndarray, too_wide: float) -> list[CoverageGap]:
    ordered, labelled = np.sort(values), np.sort(values[rows])
    # The rows with one score are shared out among its labels. A run lies between the shares of two labels.
    left, right = ordered.searchsorted(labelled, "left"), ordered.searchsorted(labelled, "right")
    first, last = labelled.searchsorted(labelled, "left"), labelled.searchsorted(labelled, "right")
    own, step = np.arange(len(rows)) - first, (right - left) / (last - first)
    starts = np.append(0, left + (own + 1) * step).round().astype(int)
    ends = np.append(left + own * step, len(ordered)).round().astype(int)
    shares = (sizes := ends - starts) / len(values)
    among_many, among_nearest = (_chances(starts, ends, neighbours) for neighbours in (_MANY, _NEAREST))
    among_many[1:-1] *= len(rows)  # Any of the inner runs might have been the long one.
    unusual = (among_many < _BY_CHANCE[0]) & (among_nearest < _BY_CHANCE[1])
    # The interval allows for runs as long as those that chance leaves elsewhere.
    matters = (shares >= _MATTERS) & (sizes > sizes[~unusual & (shares < too_wide)].max(initial=0))
    gaps = np.flatnonzero((shares >= too_wide) | (matters & unusual))
    return [
        CoverageGap(name, float(ordered[starts[one]]), float(ordered[ends[one] - 1]), int(sizes[one])) for one in gaps
    ]


def _chances(starts: np.ndarray, ends: np.ndarray, neighbours: int) -> np.ndarray:
    """Return each run's chance to be so long without a label, if labels were as dense as on its sparser side.

    Beside m labels in s rows, a run of g rows has the chance (1 + g/s)^-m.
    """
    sizes, places = ends - starts, np.arange(len(starts))
    first, last = (places - neighbours).clip(0), (places + neighbours).clip(max=places[-1])
    sides = [(starts - starts[first], places - first), (ends[last] - ends, last - places)]
    return np.max([np.where(m, (1 + sizes / span.clip(1)) ** -m.astype(float), 0) for span, m in sides], axis=0)
