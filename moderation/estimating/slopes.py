"""How each measure of a run would change with one comment's label, while the policy's decisions stay as they are."""

from typing import NamedTuple

import numpy as np

from moderation.policies.settings import PolicySettings
from moderation.simulation.loop import Outcome

CORRECTED = {"misclassified_pct": 100.0, "removal_precision": 1.0}
CORRECTED |= dict.fromkeys(["loss", "wrongly_kept", "wrongly_removed", "violating_reviewed"], np.inf)
"""These measures have a slope, and each has this largest value. The others depend on labels only through the policy."""


class Fates:
    """What became of the labelled comments in one run. It is kept for every run, so it takes two bits for each."""

    def __init__(self, outcome: Outcome, rows: np.ndarray) -> None:
        self._bits = np.packbits([outcome.removed[rows], outcome.verdicts[rows] > 0], axis=1)
        self._removals, self._comments = int(np.count_nonzero(outcome.removed)), len(outcome.removed)

    def slopes(self, measure: str, views: np.ndarray, settings: PolicySettings) -> np.ndarray:
        removed, reviewed = np.unpackbits(self._bits, axis=1, count=len(views)).view(np.bool_)
        return getattr(_Slopes(removed, reviewed, self._removals, views, self._comments, settings), measure)()


class _Slopes(NamedTuple):
    """Each method is named after a measure. A reviewed comment is taken to follow its verdict."""

    removed: np.ndarray
    reviewed: np.ndarray
    removals: int
    views: np.ndarray
    comments: int
    settings: PolicySettings

    def wrongly_kept(self) -> np.ndarray:
        return np.where(self.reviewed, self.settings.rates.miss, ~self.removed)

    def wrongly_removed(self) -> np.ndarray:
        return -np.where(self.reviewed, self.settings.rates.false_alarm, self.removed)

    def misclassified_pct(self) -> np.ndarray:
        return 100 / self.comments * (self.wrongly_kept() + self.wrongly_removed())

    def loss(self) -> np.ndarray:
        return self.views * (self.wrongly_kept() + self.settings.legitimate_value * self.wrongly_removed())

    def violating_reviewed(self) -> np.ndarray:
        return self.reviewed.astype(float)

    def removal_precision(self) -> np.ndarray:
        return self.removed / max(self.removals, 1)
