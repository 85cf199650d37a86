"""Detecting drift: that the scores are distributed differently than they were. That takes no label, so it is quick."""

import math
from typing import NamedTuple

import numpy as np

from moderation.runtime.compiled import compiled, compiled_function

BLOCK = 400
"""Each block of this many comments is compared with all the blocks since the last alarm."""
_BINS, _BIN_WIDTH = 12, 1.5
"""The bins are of the largest log-odds, and lie around 0."""
_ALARM = 44.0
"""By chance, the G statistic of so many bins is above this in fewer than one block of 100,000."""


@compiled_function
def bin_of(log_odds: float) -> int:
    return int(min(max(log_odds / _BIN_WIDTH + _BINS / 2, 0.0), _BINS - 1.0))


@compiled
class DriftDetector(NamedTuple):
    block: np.ndarray
    earlier: np.ndarray

    @staticmethod
    def empty() -> "DriftDetector":
        return DriftDetector(np.zeros(_BINS, np.int64), np.zeros(_BINS, np.int64))

    def is_alarmed_by(self, job: int, own_bin: int) -> bool:
        """Count the comment. Return whether it ends a block that differs from the earlier ones."""
        self.block[own_bin] += 1
        if (job + 1) % BLOCK:
            return False
        alarmed = self.g_statistic() > _ALARM
        for at in range(_BINS):
            self.earlier[at] = 0 if alarmed else self.earlier[at] + self.block[at]
            self.block[at] = 0
        return alarmed

    def g_statistic(self) -> float:
        """Return the statistic of the likelihood-ratio test that both histograms are of one distribution."""
        new = old = half = 0.0
        for at in range(_BINS):
            new, old = new + self.block[at], old + self.earlier[at]
        for at in range(_BINS):
            pooled = (self.block[at] + self.earlier[at]) / (new + old)
            if self.block[at]:
                half += self.block[at] * math.log(self.block[at] / (new * pooled))
            if self.earlier[at]:
                half += self.earlier[at] * math.log(self.earlier[at] / (old * pooled))
        return 2 * half
