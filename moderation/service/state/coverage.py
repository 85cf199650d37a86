"""At which risks the verdicts from elsewhere are a fair sample, if the moderators do not see the queue.

Among equal scores, readers report the violations, and a policy that learnt from those would take every comment for
one. That choice shows, since the judged comments are then riskier than the others. Verdicts are then trusted only at
the risks at which most comments get one, such as those that the platform withholds.
"""

import math
from typing import Any

import numpy as np

_BINS, _MEMORY = 20, 20_000
"""Risks are counted in so many bins. All counts are halved after so many comments."""
_MOST, _FEWEST = 2 / 3, 10
"""Fewer verdicts than `_FEWEST` cannot show that they are random, unless a third of the comments have had one."""
_CHANCE_SPREADS, _LEAST_SPREADS = 2.0, 0.25
"""The judged are riskier if their mean is so many standard errors, and standard deviations, above that of all."""


class Coverage:
    def __init__(self, saved: Any = None) -> None:
        state: Any = saved or ([0.0] * _BINS, [0.0] * _BINS, 0)
        self._arrived, self._judged, self._since_halving = state

    def count_an_arrival(self, risk: float) -> None:
        self._arrived[_bin_of(risk)] += 1
        self._since_halving += 1
        if self._since_halving == _MEMORY:
            self._arrived, self._judged = ([count / 2 for count in one] for one in (self._arrived, self._judged))
            self._since_halving = 0

    def count_a_verdict(self, risk: float) -> None:
        self._judged[_bin_of(risk)] += 1

    def is_fair_at(self, risk: float) -> bool:
        """One more than `_MOST` is asked for, since a few reports in a row are no rare thing."""
        return self._judged[_bin_of(risk)] >= _MOST * self._arrived[_bin_of(risk)] + 1 or self._seems_random()

    def saved(self) -> list[Any]:
        return [list(self._arrived), list(self._judged), self._since_halving]

    def _seems_random(self) -> bool:
        verdicts, arrivals, bins = sum(self._judged), sum(self._arrived), np.arange(_BINS)
        if not (verdicts and arrivals) or verdicts < min(_FEWEST, arrivals / 3):
            return False
        mean = np.average(bins, weights=self._arrived)
        spread = math.sqrt(np.average((bins - mean) ** 2, weights=self._arrived))
        margin = spread * max(_CHANCE_SPREADS / math.sqrt(verdicts), _LEAST_SPREADS)
        return bool(np.average(bins, weights=self._judged) - mean <= margin + 1e-9)


def _bin_of(risk: float) -> int:
    return min(int(risk * _BINS), _BINS - 1)
