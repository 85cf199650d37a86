"""The feed of overturned decisions. A cursor never comes to mean another entry, even after a restore.

A server cannot tell a restored copy of its file from the file itself. So after every start, the cursors jump to a
range that no earlier start has used. A cursor from a history that the file has lost is then not in it, and is refused.
"""

import secrets
import sqlite3

from moderation.service.bodies import MAX_WHOLE, Overturn, Overturns, Refusal
from moderation.service.storage.rows import id_of, is_in_shadow, moment, removed_now

_CURSORS_IN_A_SECOND = 10**6
"""A range starts at the time in microseconds, which JavaScript can hold, plus a random part in case that is wrong."""
_ENTRIES = "SELECT overturns.*, id, id_is_number FROM overturns JOIN comments USING (row) WHERE cursor > ?"


class Feed:
    def __init__(self, connection: sqlite3.Connection, in_shadow: bool) -> None:
        self._connection, self._least_cursor, self._last_before_the_start = connection, 1, MAX_WHOLE
        self._in_shadow = in_shadow

    def start_a_range(self, now: float) -> None:
        self._last_before_the_start = last = self._last_up_to(MAX_WHOLE)
        self._least_cursor = max(last, int(now * _CURSORS_IN_A_SECOND)) + 2 + secrets.randbelow(_CURSORS_IN_A_SECOND)

    def overturn(self, row: sqlite3.Row, time: float, cause: str, is_a_correction: bool = False) -> None:
        """Reverse the decision that stands on the comment, and add that to the feed."""
        self._connection.execute("UPDATE comments SET overturned = NOT overturned WHERE row = ?", [row["row"]])
        self._add(row, time, not removed_now(row), cause, is_a_correction)

    def follow(
        self,
        row: sqlite3.Row,
        time: float,
        cause: str,
        violating: bool,
        overturned: bool,
        is_a_correction: bool = False,
    ) -> None:
        """Pass on what a verdict has done. Even a removal that it upholds is news, if that was made in shadow."""
        if overturned:
            self.overturn(row, time, cause, is_a_correction)
        elif violating and removed_now(row) and is_in_shadow(row):
            self._add(row, time, True, cause, is_a_correction)

    def end_the_shadow_of(self, row: sqlite3.Row) -> None:
        if is_in_shadow(row):
            self._connection.execute("UPDATE comments SET out_of_shadow = 1 WHERE row = ?", [row["row"]])

    def after(self, cursor: int, limit: int, latest: bool) -> Overturns:
        if (known := self._last_up_to(cursor)) != cursor:
            cause = f"The feed has no cursor {cursor}. The file may have been restored from a backup."
            effect = "It then knows nothing of the entries that you were given after that backup."
            raise Refusal(409, f"{cause} {effect} Go on with after={min(known, self._last_before_the_start)}.")
        rows = self._connection.execute(
            f"{_ENTRIES} ORDER BY cursor {'DESC' if latest else ''} LIMIT ?", [cursor, limit]
        )
        found = sorted(map(_entry, rows), key=lambda one: one["cursor"])
        return Overturns(overturns=found, cursor=found[-1]["cursor"] if found else cursor)

    def _add(self, row: sqlite3.Row, time: float, remove: bool, cause: str, is_a_correction: bool) -> None:
        if not (self._in_shadow and row["shadow"]):
            self.end_the_shadow_of(row)
            cursor = max(self._last_up_to(MAX_WHOLE) + 1, self._least_cursor)
            values = cursor, row["row"], time, remove, cause, is_a_correction
            self._connection.execute("INSERT INTO overturns VALUES (?, ?, ?, ?, ?, ?)", values)

    def _last_up_to(self, cursor: int) -> int:
        return (
            self._connection.execute("SELECT max(cursor) FROM overturns WHERE cursor <= ?", [cursor]).fetchone()[0] or 0
        )


def _entry(row: sqlite3.Row) -> Overturn:
    time, remove = moment(row["time"]), bool(row["remove"])
    entry = Overturn(cursor=row["cursor"], id=id_of(row), remove=remove, cause=row["cause"], time=time)
    if row["correction"]:
        entry["correction"] = True
    return entry
