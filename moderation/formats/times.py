"""When the comments arrived, and what the team's own clock showed then.

An *instant* is in seconds since 1970 in UTC. A *wall time* counts from 1970 too, but on the clock of a time zone.
"""

from datetime import tzinfo
from typing import NamedTuple

import numpy as np
import pandas as pd

HOUR, DAY, WEEK = 3600, 24 * 3600, 7 * 24 * 3600
FIRST_MONDAY = 4 * DAY
"""This is the wall time at which the first whole week of 1970 began."""
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


class Times(NamedTuple):
    instants: np.ndarray
    zone: tzinfo

    def walls(self) -> np.ndarray:
        return walls_of(self.instants, self.zone)

    def stamps(self) -> pd.DatetimeIndex:
        return _stamps(self.instants).tz_localize("UTC").tz_convert(self.zone)


def walls_of(instants: np.ndarray, zone: tzinfo) -> np.ndarray:
    return _seconds(Times(instants, zone).stamps().tz_localize(None))


def instants_of(walls: np.ndarray, zone: tzinfo, second: bool = False) -> np.ndarray:
    """Return the instant at which the clocks of the zone show each wall time.

    When the clocks go back, a wall time comes twice, and `second` takes the later one. When they go forward, a wall
    time is skipped, and it stands for the instant of the change.
    """
    summer = np.full(len(walls), not second)
    stamps = _stamps(walls).tz_localize(zone, ambiguous=summer, nonexistent="NaT")
    instants = _seconds(stamps.tz_convert(None))
    if (skipped := stamps.isna()).any():
        instants[skipped] = _changes(walls[skipped], zone)
    return instants


def _changes(skipped: np.ndarray, zone: tzinfo) -> np.ndarray:
    """Find by bisection when the clocks jumped over each wall time. pandas would take it for a change on the hour."""
    before, after = np.floor(skipped) - DAY, np.floor(skipped) + DAY
    while (after - before > 1).any():
        middle = (before + after) // 2
        is_past = walls_of(middle, zone) > skipped
        before, after = np.where(is_past, before, middle), np.where(is_past, middle, after)
    return after


def wall_text(wall: float, style: str = "%Y-%m-%d %H:%M") -> str:
    return _stamps(np.array([wall]))[0].strftime(style)


def date_text(day: float) -> str:
    """Return the date that lies this many days after 1 January 1970, as in 2025-03-03."""
    return wall_text(day * DAY, "%Y-%m-%d")


def _stamps(seconds: np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.round(seconds * 1e6).astype(np.int64).view("datetime64[us]"))


def _seconds(stamps: pd.DatetimeIndex) -> np.ndarray:
    return stamps.to_numpy("datetime64[us]").view(np.int64) / 1e6
