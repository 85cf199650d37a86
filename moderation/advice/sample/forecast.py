"""The interval to expect from a sample, before it is labelled."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from moderation.advice.estimates import weights_of
from moderation.estimating.design import design_for, guessed_variances
from moderation.estimating.estimate import fit
from moderation.estimating.weights import Uncovered
from moderation.formats.features import Features
from moderation.formats.scores import Scores
from moderation.presenting.statistics import Z_95
from moderation.presenting.text import pipe_table
from moderation.runtime.console import printable

_MULTIPLES = (1, 2, 4)
_COIN = 0.25
"""No label has a larger variance."""


class Forecast(NamedTuple):
    scores: Scores
    half_widths: dict[int, tuple[float, float]]
    """For each number of new labels, these are the expected and the worst for the share that violates, in points."""
    from_labels: bool

    def text(self) -> str:
        rows = [(f"{size:,}", *(f"± {one:.2f}" for one in both)) for size, both in self.half_widths.items()]
        origin, basis = self.scores.origin, "the labels so far" if self.from_labels else "a guess from the scores"
        return printable(
            f"Data: {origin.title}. Model: {origin.model}. {len(self.scores):,} comments.\n"
            "The 95% interval to expect for the percent that violate, and about as much for the percent misclassified:"
            f"\n\n{pipe_table(pd.DataFrame(rows, columns=['new labels', 'expected', 'at worst']))}\n\n"
            f"The expected one rests on {basis}. The worst is for scores that say nothing, and half violating."
        )


def forecast(scores: Scores, size: int) -> Forecast:
    """Return the forecast for this size of a round, and for larger ones."""
    assert scores.few is not None
    learnt, half_widths = _learnt_variances(scores), {}
    variances = np.mean(guessed_variances(scores), axis=0) if learnt is None else learnt
    free = int(design_for(scores, scores.few, size).free.sum())
    for labels in dict.fromkeys(min(size * multiple, free) for multiple in _MULTIPLES):
        others = 1 / design_for(scores, scores.few, labels).probabilities(labels) - 1
        expected, worst = (100 * Z_95 * np.sqrt((others * one).sum()) / len(scores) for one in (variances, _COIN))
        half_widths[labels] = expected, worst
    return Forecast(scores, half_widths, learnt is not None)


def _learnt_variances(scores: Scores) -> np.ndarray | None:
    try:
        calibration = fit([Features(scores, bins=1)], weights_of([scores]))
    except Uncovered:
        return None
    chances = np.concatenate([calibration.chances(rows) for rows in calibration.inputs.in_blocks()])
    return chances * (1 - chances)
