"""How reviewers work, and their roster laid over a stream's times, which count in seconds from the first arrival."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from moderation.formats.roster import Roster
from moderation.formats.times import HOUR, Times
from moderation.options.replay import WorkOptions
from moderation.runtime.compiled import compiled
from moderation.runtime.errors import InvalidCall, checked_number, checked_seconds, checked_whole
from moderation.runtime.spelling import option_name

HANDLINGS = ("exponential", "lognormal", "fixed")
_MOST_BACKLOG, _MOST_SHRINKAGE, _MOST_SPREAD, _LEAST_SECONDS = 10_000_000, 0.95, 10, 0.001


class Work(WorkOptions):
    """How reviewers work: how long a review takes, how much of their time is lost, and when a comment stops waiting.

    The comments of the backlog at the start are not in the table, and no policy sees them.
    """

    handle_seconds: float

    def __init__(self, handle_seconds: float, **given: Any) -> None:
        vars(self).update(given)
        self.handle_seconds = checked_seconds(handle_seconds, option_name("handle_seconds"))
        shrinkage = option_name("shrinkage")
        self.shrinkage = checked_number(self.shrinkage, shrinkage, 0, _MOST_SHRINKAGE, " For 30%, give 0.3.")
        self.backlog = checked_whole(self.backlog, option_name("backlog"), 0, _MOST_BACKLOG)
        if self.handling not in HANDLINGS:
            raise InvalidCall(f"{option_name('handling')} is one of {', '.join(HANDLINGS)}, not {self.handling!r:.60}.")
        if self.expire_seconds is not None:
            self.expire_seconds = checked_seconds(self.expire_seconds, option_name("expire_seconds"))
        if self.handle_sd_seconds is not None:
            name, most = option_name("handle_sd_seconds"), _MOST_SPREAD * self.handle_seconds
            if self.handling != "lognormal":
                raise InvalidCall(f"{name} goes with {option_name('handling')} lognormal.")
            self.handle_sd_seconds = checked_number(self.handle_sd_seconds, name, 0, most)

    @property
    def patience(self) -> float:
        return math.inf if self.expire_seconds is None else self.expire_seconds

    @property
    def spread(self) -> float:
        return self.handle_seconds if self.handle_sd_seconds is None else self.handle_sd_seconds

    def draw(self, random: np.random.Generator, comments: int) -> np.ndarray:
        """Return the seconds of the first review that is begun, of the second, and so on."""
        size = comments + self.backlog
        if self.handling == "lognormal":
            variance = math.log1p((self.spread / self.handle_seconds) ** 2)
            return self.handle_seconds * random.lognormal(-variance / 2, math.sqrt(variance), size)
        if self.handling == "fixed":
            return np.full(size, self.handle_seconds)
        return random.exponential(self.handle_seconds, size)

    def sentences(self) -> str:
        """Return the sentences that describe these settings in a caption."""
        kinds = {"exponential": "on average (exponential)", "fixed": "exactly"}
        kind = kinds.get(self.handling, f"on average (lognormal, standard deviation {self.spread:,g})")
        said = [f"A review takes {self.handle_seconds:,g} seconds {kind}."]
        said += [f"Shrinkage is {100 * self.shrinkage:.3g}%."] if self.shrinkage else []
        said += [f"Comments expire after {self.patience:,.10g} seconds."] if self.expire_seconds is not None else []
        return " ".join(said + ([f"The backlog at the start is {self.backlog:,}."] if self.backlog else []))


def fitted_handling(seconds: np.ndarray) -> dict[str, Any]:
    """Return the options of lognormal times with the mean and spread of these, or none if these say too little.

    >>> fitted_handling(np.array([20, np.nan, 30, 40]))
    {'handle_seconds': 30.0, 'handling': 'lognormal', 'handle_sd_seconds': 10.0}
    """
    if len(known := seconds[~np.isnan(seconds)]) < 2 or not known.any():
        return {}
    mean = max(known.mean(), _LEAST_SECONDS)
    mean, spread = (float(f"{one:.4g}") for one in (mean, min(known.std(ddof=1), (_MOST_SPREAD - 1) * mean)))
    return {"handle_seconds": mean, "handling": "lognormal", "handle_sd_seconds": spread}


@compiled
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
