"""A roster: how many reviewers are on duty at each wall time."""

from datetime import tzinfo
from typing import NamedTuple

import numpy as np
import pandas as pd

from moderation.formats.times import DAY, FIRST_MONDAY, HOUR, WEEK, WEEKDAYS, instants_of, wall_text, walls_of

MAX_REVIEWERS = 100_000


class Roster(NamedTuple):
    starts: np.ndarray
    """Each number of reviewers holds from its start until the next. The starts are in seconds, and rise."""
    reviewers: np.ndarray
    cycle: int | None
    """A roster repeats after a DAY or a WEEK. Its starts then count from midnight, or from Monday's, and begin with 0.

    Without a cycle, the starts are wall times. Nobody is on duty before the first, and the last has no reviewers.
    """
    zone: tzinfo | None = None
    """The clock that it goes by, if it names one. Otherwise it goes by that of the comments."""

    @staticmethod
    def hourly(reviewers: np.ndarray) -> "Roster":
        """Return the roster with these reviewers in each hour of the day, or of the week."""
        return Roster(HOUR * np.arange(len(reviewers), dtype=float), np.array(reviewers, float), HOUR * len(reviewers))

    @staticmethod
    def flat(reviewers: float) -> "Roster":
        return Roster(np.zeros(1), np.array([float(reviewers)]), DAY)

    @property
    def paid_hours(self) -> float:
        """The reviewers' hours on duty in one cycle, or on all the dates if the roster does not repeat."""
        return float(np.diff(self.starts, append=self.cycle or self.starts[-1]) @ self.reviewers / HOUR)

    def steps(self, first: float, last: float, zone: tzinfo) -> tuple[np.ndarray, np.ndarray]:
        """Return the instants at which the number of reviewers changes, from `first` on, and the numbers."""
        zone, walls, reviewers = self.zone or zone, self.starts, self.reviewers
        if self.cycle and (reviewers == reviewers[0]).all():
            return np.array([first]), reviewers[:1]
        if self.cycle:
            low, high = (walls_of(np.array([first, last]), zone) - FIRST_MONDAY) // self.cycle
            cycles = FIRST_MONDAY + self.cycle * np.arange(low - 1, high + 2)
            walls, reviewers = np.add.outer(cycles, walls).ravel(), np.tile(reviewers, len(cycles))
        instants = np.append(-np.inf, instants_of(walls, zone)).clip(first)
        lasting = np.append(np.diff(instants) > 0, True) & (instants <= last)
        instants, reviewers = instants[lasting], np.append(0.0, reviewers)[lasting]
        changes = np.append(True, np.diff(reviewers) != 0)
        return instants[changes], reviewers[changes]

    def table(self) -> pd.DataFrame:
        """Return a roster that repeats as the table that `replay --roster` reads."""
        table = pd.DataFrame({"time": [wall_text(start, "%H:%M") for start in self.starts]})
        if self.cycle == WEEK:
            table.insert(0, "weekday", [WEEKDAYS[int(start // DAY)] for start in self.starts])
        return table.assign(reviewers=self.reviewers)
