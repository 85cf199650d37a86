"""How many unlabelled comments each labelled one stands for, and the gaps for which none does.

A gap is a range of scores in which no comment has a label. What those comments are like can only be extrapolated.
"""

from typing import NamedTuple

import numpy as np

from moderation.formats.scores import FewLabels, Heads

LEAST_LABELS = 10
_LABELS_IN_A_BAND, _MOST_BANDS = 25, 100
_ROUNDING, _NEARLY = 0.001, 0.05
_TOO_WIDE = 0.1
"""In a review log, a range of scores with this share of the comments and no label is always a gap."""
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
