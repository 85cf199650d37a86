"""How reviewers work: how long a review takes, how much of their time is lost, and when a comment stops waiting."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from moderation.runtime.errors import InvalidCall, checked_number, checked_seconds, checked_whole
from moderation.runtime.spelling import option_name

HANDLINGS = ("exponential", "lognormal", "fixed")
_MOST_BACKLOG, _MOST_SHRINKAGE, _MOST_SPREAD = 10_000_000, 0.95, 10


@dataclass(frozen=True)
class Work:
    handle_seconds: float
    """The mean time that a review takes."""
    handling: str = "exponential"
    handle_sd_seconds: float | None = None
    """The standard deviation of lognormal times. Without it, that equals their mean."""
    shrinkage: float = 0.0
    """The share of the paid time in which a reviewer does not review."""
    expire_seconds: float | None = None
    backlog: int = 0
    """These comments wait at the start, and go first. They are not in the table, and no policy sees them."""

    def __post_init__(self) -> None:
        self._check("handle_seconds", checked_seconds)
        self._check("shrinkage", checked_number, 0, _MOST_SHRINKAGE, " For 30%, give 0.3.")
        object.__setattr__(self, "backlog", checked_whole(self.backlog, option_name("backlog"), 0, _MOST_BACKLOG))
        if self.handling not in HANDLINGS:
            raise InvalidCall(f"{option_name('handling')} is one of {', '.join(HANDLINGS)}, not {self.handling!r:.60}.")
        if self.expire_seconds is not None:
            self._check("expire_seconds", checked_seconds)
        if self.handle_sd_seconds is not None:
            if self.handling != "lognormal":
                raise InvalidCall(f"{option_name('handle_sd_seconds')} goes with {option_name('handling')} lognormal.")
            self._check("handle_sd_seconds", checked_number, 0, _MOST_SPREAD * self.handle_seconds)

    def _check(self, name: str, checked: Callable[..., float], *limits: Any) -> None:
        object.__setattr__(self, name, checked(getattr(self, name), option_name(name), *limits))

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
        said += [f"Shrinkage is {100 * self.shrinkage:.3g}%."] * bool(self.shrinkage)
        said += [f"Comments expire after {self.patience:,.10g} seconds."] * (self.expire_seconds is not None)
        return " ".join(said + [f"The backlog at the start is {self.backlog:,}."] * bool(self.backlog))
