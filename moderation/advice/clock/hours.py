"""Means for each hour of the day or of the week. A day without any comment is taken as missing from the table."""

import numpy as np

from moderation.formats.times import DAY, FIRST_MONDAY, HOUR, WEEK, Times

_WEEKS_FOR_WEEKDAYS = 2
_SHORTEST_LOOK = 0.25
"""An hour that the table covers only briefly counts as this long, so that one comment makes no peak."""


class Hours:
    """A *slot* is an hour of the cycle, which is a DAY or a WEEK."""

    def __init__(self, times: Times, cycle: int = DAY) -> None:
        walls, self.slots = times.walls(), cycle // HOUR
        starts = np.add.outer(np.unique(walls // DAY) * DAY, np.arange(0, DAY, HOUR)).ravel()
        self.starts = starts[(starts + HOUR > walls.min()) & (starts <= walls.max())]
        """These are the wall times at which the covered hours begin."""
        self._of_comments, self._of_hours = (
            ((one - FIRST_MONDAY) % cycle // HOUR).astype(int) for one in (walls, self.starts)
        )
        self.seen = np.bincount(self._of_hours, minlength=self.slots)
        """How often the table covers each slot."""
        lengths = np.fmin(self.starts + HOUR, walls.max()) - np.fmax(self.starts, walls.min())
        self._looked = np.bincount(self._of_hours, lengths / HOUR, self.slots).clip(_SHORTEST_LOOK)

    def per_hour(self, marked: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Return how many of the marked comments arrive in an hour of each slot, or NaN if it is not covered."""
        return np.where(self.seen, np.bincount(self._of_comments[marked], minlength=self.slots) / self._looked, np.nan)

    def mean(self, by_hour: np.ndarray) -> np.ndarray:
        """Return each slot's mean of a value that is given for each of `starts`."""
        return np.bincount(self._of_hours, by_hour, self.slots) / np.where(self.seen, self.seen, np.nan)


def hours_to_plan(times: Times) -> Hours:
    """Return the hours of the week if the table covers each of them twice, and otherwise those of the day."""
    week = Hours(times, WEEK)
    return week if week.seen.min() >= _WEEKS_FOR_WEEKDAYS else Hours(times)
