"""Deleting old texts, so that no copy of them stays in the file or in SQLite's log beside it."""

import sqlite3

from moderation.live.service.database import fact, set_fact

_TEXTS_AT_ONCE = 5000
"""Requests wait meanwhile, so a large number of old texts goes in several turns."""
_DELETE = "DELETE FROM texts WHERE row IN (SELECT row FROM texts ORDER BY row LIMIT ?) AND time < ?"


def delete_texts(connection: sqlite3.Connection, before: float) -> bool:
    """Delete the oldest of the texts that came before this time. Return whether more of them may remain."""
    oldest = connection.execute("SELECT time FROM texts ORDER BY row LIMIT 1").fetchone()
    if oldest is None or oldest[0] >= before:
        return False
    connection.execute("BEGIN")
    with connection:
        set_fact(connection, "texts_to_wipe", True)
        return connection.execute(_DELETE, [_TEXTS_AT_ONCE, before]).rowcount == _TEXTS_AT_ONCE


def delete_text(connection: sqlite3.Connection, row: int) -> None:
    """Delete one comment's text, within the caller's transaction."""
    if connection.execute("DELETE FROM texts WHERE row = ?", [row]).rowcount:
        set_fact(connection, "texts_to_wipe", True)


def wipe_the_log(connection: sqlite3.Connection) -> None:
    """Empty SQLite's log if it may hold deleted texts. While an export reads the log, leave it for the next call."""
    if fact(connection, "texts_to_wipe") and not connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]:
        set_fact(connection, "texts_to_wipe", False)
