"""How each measure of a run would change with one comment's label, while the policy's decisions stay as they are."""

from typing import NamedTuple

import numpy as np

from moderation.formats.times import HOUR
from moderation.policies.settings import PolicySettings
from moderation.simulation.outcome import Outcome
from moderation.simulation.timed.staffing import Staffing

CORRECTED = {"misclassified_pct": 100.0, "removal_precision": 1.0}
CORRECTED |= dict.fromkeys(["loss", "wrongly_kept", "wrongly_removed", "violating_reviewed"], np.inf)
CORRECTED |= dict.fromkeys(["violating_up_hours", "legitimate_down_hours"], np.inf)
"""These measures have a slope, and each has this largest value. The others depend on labels only through the policy."""


class Fates:
    """What became of the labelled comments in one run. It is kept for every run, so it takes two bits for each.

    By the clock it also has the hours for which each one's first decision stood, and those from then to the end.
    """

    def __init__(self, outcome: Outcome, rows: np.ndarray, staffing: Staffing | None = None) -> None:
        self._hours = np.empty((2, 0), np.float32) if staffing is None else _hours(outcome, rows, staffing)
        self._bits = np.packbits([outcome.removed[rows], outcome.verdicts[rows] > 0], axis=1)
        self._removals, self._comments = int(np.count_nonzero(outcome.removed)), len(outcome.removed)

    def slopes(self, measure: str, views: np.ndarray, settings: PolicySettings) -> np.ndarray:
        removed, reviewed = np.unpackbits(self._bits, axis=1, count=len(views)).view(np.bool_)
        slopes = _Slopes(removed, reviewed, self._removals, views, self._comments, settings, self._hours)
        return getattr(slopes, measure)()


def _hours(outcome: Outcome, rows: np.ndarray, staffing: Staffing) -> np.ndarray:
    verdicts = np.full(len(outcome.removed), staffing.end)
    np.minimum.at(verdicts, outcome.reviewed, outcome.timeline.finished)
    return np.array([verdicts[rows] - staffing.arrivals[rows], staffing.end - verdicts[rows]], np.float32) / HOUR


class _Slopes(NamedTuple):
    """Each method is named after a measure. A reviewed comment is taken to follow its verdict."""

    removed: np.ndarray
    reviewed: np.ndarray
    removals: int
    views: np.ndarray
    comments: int
    settings: PolicySettings
    hours: np.ndarray

    def violating_up_hours(self) -> np.ndarray:
        return ~self.removed * self.hours[0] + self.settings.rates.miss * self.hours[1]

    def legitimate_down_hours(self) -> np.ndarray:
        return -(self.removed * self.hours[0] + self.settings.rates.false_alarm * self.hours[1])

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
