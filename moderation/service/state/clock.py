"""The service's time, which follows the system clock but is not misled by a wrong one.

A *stamp* is a time as it is shown and stored. The desk measures ages in *steady time*, which is the stamp less an
offset. When the system clock jumps, the stamps go on by elapsed time. If the jump lasts, the offset takes it up. So
the stamps follow the system clock again, and no comment, lease or text has aged by the jump.
"""

import time

from moderation.formats.times import DAY
from moderation.presenting.text import duration
from moderation.runtime.console import warn

MOST_AHEAD_SECONDS, _MOST_BEHIND_SECONDS = 900, 5
"""Smaller jumps count as time that has passed, or are waited out. A virtual machine may really have been paused."""
DOUBT_SECONDS = 600
"""A jump is followed once it has lasted this long."""
MOST_DOWNTIME_SECONDS = 90 * DAY
"""Nothing measures the time between two starts but the system clock. A longer gap is taken for a jump."""


class Clock:
    def __init__(self, latest: float | None = None, offset: float = 0.0) -> None:
        """`latest` is the last steady time in the file, if it has one."""
        wall, self._ticks, self._offset = time.time(), time.monotonic(), offset
        gap = 0.0 if latest is None else wall - (latest + offset)
        self.stamp = wall if 0 <= gap <= MOST_DOWNTIME_SECONDS else wall - gap
        self.error = 0.0
        """How far the system clock is ahead of the stamps during a jump. Otherwise this is 0."""
        self._warning, self._since = "", -float(DOUBT_SECONDS)
        self._is_a_long_gap = gap > MOST_DOWNTIME_SECONDS

    def read(self, offset: float) -> float:
        """Return the steady time, given the desk's offset."""
        wall, ticks = time.time(), time.monotonic()
        latest = self.stamp + (offset - self._offset)
        expected = latest + (ticks - self._ticks)
        self._ticks, self._offset = ticks, offset
        if latest - _MOST_BEHIND_SECONDS <= wall <= expected + MOST_AHEAD_SECONDS:
            self.stamp, self.error, self._is_a_long_gap = wall if wall > latest else latest, 0.0, False
        else:
            self.stamp = expected
            self._note_a_jump(wall - expected)
        return self.stamp - offset

    def offset_due(self) -> float | None:
        """Return the offset with which the stamps would follow a jump, if it is time for that.

        A jump that undoes an earlier one is followed at once, and so is a long gap, which may well be true.
        """
        offset, has_lasted = self._offset + self.error, self._ticks - self._since >= DOUBT_SECONDS
        is_due = has_lasted or self._is_a_long_gap or abs(offset) < abs(self._offset) / 2
        return offset if self.error and is_due else None

    @property
    def warning(self) -> str:
        """A sentence on the latest jump, for a while after it, or else nothing."""
        return self._warning if self.error or self._ticks - self._since < DOUBT_SECONDS else ""

    def _note_a_jump(self, error: float) -> None:
        if not self.error or abs(error - self.error) > MOST_AHEAD_SECONDS:
            jump = f"system clock has jumped {duration(abs(error))} {'ahead' if error > 0 else 'back'}"
            effect = "That time does not count towards the ages of comments, leases and texts. Check the clock."
            self._warning, self._since = f"The {jump}. {effect}", self._ticks
            warn(f"the {jump}. {effect}")
        self.error = error
