"""A roster laid over a stream's own times. All times here are in seconds from the first arrival."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from moderation.formats.roster import Roster
from moderation.formats.times import HOUR, Times
from moderation.simulation.timed.work import Work


class Clock(NamedTuple):
    """What the loop needs of a staffing. A shift is a stretch with one number of reviewers."""

    arrivals: np.ndarray
    starts: np.ndarray
    """The start of each shift, and then infinity."""
    desks: np.ndarray
    """How many reviews can be under way in each shift."""
    breaks: np.ndarray
    """The seconds for which one reviewer is away in each shift. So the reviewers need not be a whole number."""
    patience: float


@dataclass(frozen=True, eq=False)
class Staffing:
    times: Times
    roster: Roster
    work: Work

    @cached_property
    def arrivals(self) -> np.ndarray:
        return self.times.instants - self.times.instants[0]

    @property
    def end(self) -> float:
        """The replay ends with its last arrival."""
        return float(self.arrivals[-1])

    @cached_property
    def _steps(self) -> tuple[np.ndarray, np.ndarray]:
        first, last = self.times.instants[[0, -1]]
        instants, reviewers = self.roster.steps(first, last, self.times.zone)
        return instants - first, reviewers

    def paid_until(self, seconds: np.ndarray) -> np.ndarray:
        """Return the reviewers' seconds on duty up to each of these times."""
        starts, reviewers = self._steps
        edges = np.append(starts, self.end)
        return np.interp(seconds, edges, np.append(0.0, np.cumsum(np.diff(edges) * reviewers)))

    @cached_property
    def paid_seconds(self) -> float:
        return float(self.paid_until(np.array(self.end)))

    @property
    def available_seconds(self) -> float:
        return self.paid_seconds * (1 - self.work.shrinkage)

    @property
    def reviews(self) -> float:
        """The number of reviews that would be finished if no reviewer were ever idle."""
        return self.available_seconds / self.work.handle_seconds

    @property
    def columns(self) -> dict[str, float]:
        """The columns that name this staffing in the results."""
        ratio, reviewers = self.reviews / len(self.arrivals), self.paid_seconds / self.end
        return {"review_ratio": ratio, "reviewers": round(reviewers, 9), "total_paid_hours": self.paid_seconds / HOUR}

    @cached_property
    def clock(self) -> Clock:
        starts, reviewers = self._steps
        at_work = np.round(reviewers * (1 - self.work.shrinkage), 9)
        if (at_work % 1).any():  # A break falls due each hour.
            hours = np.union1d(starts, np.arange(-self.times.instants[0] % HOUR, self.end, HOUR))
            starts, at_work = hours, at_work[np.searchsorted(starts, hours, "right") - 1]
            needed = (at_work % 1 > 0) | np.append(True, np.diff(at_work) != 0)
            starts, at_work = starts[needed], at_work[needed]
        desks, lengths = np.ceil(at_work), np.diff(starts, append=self.end)
        shifts = np.append(starts, np.inf), desks.astype(np.int64), (desks - at_work) * lengths
        return Clock(self.arrivals, *shifts, self.work.patience)
