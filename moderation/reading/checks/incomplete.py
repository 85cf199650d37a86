"""Rows that lack a label or a score. They are left out only on request, since they are seldom a random part."""

from typing import NamedTuple

import numpy as np

from moderation.formats.scores import Heads, largest
from moderation.reading.checks.direction import evenly
from moderation.runtime.console import counted, notice, warn
from moderation.runtime.errors import Doubt, ModerationError
from moderation.runtime.spelling import option_name, spelled

_BY_CHANCE = 0.01
_LEAST_GAP = 0.1
"""Two distributions of scores that are nowhere further apart than this count as alike, however long the table."""


class Gaps(NamedTuple):
    unlabelled: np.ndarray
    unscored: np.ndarray
    difference: str
    """This says how the incomplete rows are unlike the rest, and is empty if they are alike."""

    @property
    def complete(self) -> np.ndarray:
        return ~(self.unlabelled | self.unscored)

    @property
    def summary(self) -> str:
        """A phrase such as "3 of 40 rows have no label"."""
        counts = {"label": np.count_nonzero(self.unlabelled), "score": np.count_nonzero(self.unscored)}
        return " and ".join(
            f"{count:,} of {len(self.unscored):,} rows {'has' if count == 1 else 'have'} no {what}"
            for what, count in counts.items()
            if count
        )

    def doubt(self, first_cell: str, can_estimate: bool = False) -> Doubt:
        cause = f"{first_cell} {self.summary}, and a replay needs a label and a score in each."
        skip = option_name("skip_incomplete")
        if can_estimate and self.unlabelled.any():
            cause += f" To answer from the labels that there are, give {spelled(estimate=True)}."
        if not self.complete.any():
            sample = " `moderation sample` chooses the rows that are worth labelling." if self.unlabelled.all() else ""
            return Doubt(f"{cause} Fill them in.{sample}")
        if not self.difference:
            random = " That is right only if the labelled rows are a random sample." if self.unlabelled.any() else ""
            return Doubt(f"{cause} Fill them in, or give {skip}.{random}", skip_incomplete=True)
        remedy = (
            "`moderation sample` chooses the further rows that are worth labelling."
            if self.unlabelled.any()
            else "Score them."
        )
        caveat = f"With {skip}, the numbers would hold only for a stream of comments like the complete ones."
        mend = {"estimate": True} if self.unlabelled.any() else {}
        return Doubt(f"{cause} {self._bias} {remedy} {caveat}", **mend)

    def announce_skipping(self, place: object) -> None:
        if not self.complete.any():
            raise ModerationError(f"{place}: {self.summary}, so no row is complete. Fill them in.")
        notice(
            f"{place}: {self.summary}. Leaving out {counted(int((~self.complete).sum()), 'incomplete row')}, as asked."
        )
        if self.difference:
            warn(f"{place}: the incomplete rows are unlike the rest. {self._bias}")

    @property
    def _bias(self) -> str:
        log = " A review log looks like that, and a headcount from its reviewed rows alone can be many times too high."
        sample = f"The {np.count_nonzero(self.complete):,} complete rows are a biased sample: {self.difference}."
        return sample + log if self.unlabelled.any() else sample


def gaps_in(heads: Heads, marks: np.ndarray | None) -> Gaps | None:
    """Return the incomplete rows, if there are any. Without `marks`, only the scores count."""
    if not any(np.isnan(column.max()) for column in (*heads.values(), marks) if column is not None):
        return None
    unscored = np.isnan(top := largest(heads))
    unlabelled = np.zeros_like(unscored) if marks is None else np.isnan(marks)
    complete = ~(unscored | unlabelled)
    difference = _in_scores(top[complete], top[unlabelled & ~unscored])
    if marks is not None and not difference:
        difference = _in_labels(marks[complete], marks[unscored & ~unlabelled])
    return Gaps(unlabelled, unscored, difference)


def _in_scores(kept: np.ndarray, others: np.ndarray) -> str:
    """Say how the scores of the unlabelled rows differ from those of the kept rows, or return "" if they do not.

    Whole distributions are compared, since reviews of the middle scores leave the mean as it is.
    """
    if min(len(kept), len(others)) < 2:
        return ""
    from scipy.stats import ks_2samp  # Loading it would slow every start.

    test = ks_2samp(evenly(kept), evenly(others), method="asymp")
    if not (test.pvalue < _BY_CHANCE and test.statistic > _LEAST_GAP):
        return ""
    ours, theirs = (" to ".join(f"{end:.2f}" for end in np.quantile(one, [0.25, 0.75])) for one in (kept, others))
    return f"the middle half of their scores is {ours}, and of the unlabelled rows' {theirs}"


def _in_labels(kept: np.ndarray, others: np.ndarray) -> str:
    if not len(kept) or not len(others):
        return ""
    from scipy.stats import fisher_exact

    counts = [[int(one.sum()), int(len(one) - one.sum())] for one in (kept, others)]
    low, high = sorted([kept.mean(), others.mean()])
    if fisher_exact(counts).pvalue >= _BY_CHANCE or high < 1.2 * low:
        return ""
    return f"{kept.mean():.1%} of them violate, and {others.mean():.1%} of the rows without a score"
