"""A desk that outlives its process. The file has a snapshot of its state, and a journal of the calls made since.

Each commit adds its calls to the journal, in the same transaction as the rows that they wrote. A new snapshot empties
the journal, so a start takes no longer after years than after a day.

A text vector is stored nowhere else: it is in the journal until the next snapshot, and its principal components are in
a snapshot while its comment waits. So a new snapshot is what deletes it.
"""

import sqlite3
import time
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path
from typing import Any, cast

from pydantic_core import from_json, to_json

from moderation.live.desk import Desk
from moderation.live.runners.vectors import VectorRunner
from moderation.live.state_file import desk_in, serialize_checked
from moderation.policies.choice import Choice
from moderation.runtime.console import counted, warn
from moderation.runtime.errors import InvalidCall
from moderation.service.storage.database import fact, set_fact, unpacked
from moderation.service.storage.rows import GroundsNumbers, without_texts

CALLS_FOR_A_SNAPSHOT, _CALLS_FOR_EACH_WAITING = 20_000, 4
"""A snapshot takes time for each waiting comment, so with a long queue they come less often."""
_CALLS = {
    name: getattr(Desk, name)
    for name in ("hand_out", "review", "skip", "hand_back", "withdraw", "update_views", "appeal", "announce_change")
}
_CALLS["submit"] = lambda desk, id, scores, views, vector=None: desk.submit(id, scores, vector, views=views)
"""These names, and their arguments, are part of the stored format."""
_ROWS = "rows"


class Journal:
    desk: Desk

    def __init__(self, connection: sqlite3.Connection, path: Path, users_class: Choice | None) -> None:
        self.connection, self._path, self._users_class = connection, path, users_class
        self._events: list[tuple[Any, ...]] = []
        self._commits = self._calls = self._changes = 0
        self._now, self.is_stale, self.grounds = 0.0, False, GroundsNumbers(connection)

    def has_a_desk(self) -> bool:
        return self.connection.execute("SELECT 1 FROM snapshot").fetchone() is not None

    def recover(self) -> None:
        """Build the desk again from the file's snapshot and journal."""
        if self.connection.in_transaction:
            self.connection.rollback()
        state, now, commits = self.connection.execute("SELECT state, time, commits FROM snapshot").fetchone()
        desk, calls, misfits = desk_in(state, self._path, now, self._users_class), 0, 0
        self._in_the_snapshot = _rows_with_vectors(desk)
        for number, events in self.connection.execute("SELECT number, events FROM journal ORDER BY number").fetchall():
            commits = number
            for now, name, arguments in self._calls_in(from_json(events)):
                desk.advance(now)
                calls, misfits = calls + 1, misfits + (not _repeat(desk, name, arguments))
        if misfits:
            warn(
                f"{self._path}: the policy could not repeat {counted(misfits, 'step')} of its journal, as can "
                "happen after a change of its code. No decision or verdict is lost, but it has not learnt from those."
            )
        self.desk, self._commits, self._calls, self._now = desk, commits, calls, max(self._now, now)
        self._events, self.is_stale, self.grounds = [], False, GroundsNumbers(self.connection)

    def begin(self) -> None:
        self.connection.execute("BEGIN")
        self._changes = self.connection.total_changes

    def tick(self) -> float:
        """Bring the desk up to the time, which never runs back, and return it."""
        self._now = now = max(time.time(), self._now)
        self.desk.advance(now)
        return now

    def call(self, name: str, *arguments: Any) -> Any:
        """Call the desk, at the time of the last tick. A call that it refuses is not recorded."""
        result = _CALLS[name](self.desk, *arguments)
        self._events.append((self._now, name, arguments))
        return result

    def record_rows(self, first: int, last: int, vectors: list[list[int]]) -> None:
        """Record that these rows were submitted. They hold all the calls' arguments but any vectors."""
        self._events.append((self._now, _ROWS, (first, last, *vectors)))

    @property
    def has_changes(self) -> bool:
        return bool(self._events) or self.connection.total_changes != self._changes

    def commit(self) -> None:
        if self._events:
            self.connection.execute("INSERT INTO journal VALUES (?, ?)", [self._commits + 1, to_json(self._events)])
        self.connection.commit()
        self._commits += bool(self._events)
        self._calls += sum(rows[1] - rows[0] + 1 if name == _ROWS else 1 for _, name, rows in self._events)
        self._events = []

    def roll_back(self) -> None:
        """Undo the transaction. The desk is then ahead of the file, so `recover` must be called before its next use."""
        self.is_stale = True
        self.connection.rollback()

    @property
    def is_long(self) -> bool:
        return self._calls >= max(CALLS_FOR_A_SNAPSHOT, _CALLS_FOR_EACH_WAITING * len(self.desk.waiting))

    def write_snapshot(self) -> None:
        """Replace the journal by a snapshot, within the open transaction.

        The count of calls is reset first, so that a failure is not tried again until as many more have been made.
        """
        self._calls, self._events = 0, []
        state = serialize_checked(self.desk.saved(), self._users_class)
        self.connection.execute("DELETE FROM snapshot")
        self.connection.execute("INSERT INTO snapshot VALUES (?, ?, ?)", [state, self._now, self._commits])
        self.connection.execute("DELETE FROM journal")
        self._in_the_snapshot = _rows_with_vectors(self.desk)

    def shorten(self) -> None:
        """Replace the journal by a snapshot, in a transaction of its own. A failure loses nothing."""
        if self._calls and not self.is_stale:
            self._commit_a_snapshot()

    def _commit_a_snapshot(self) -> None:
        before = self._in_the_snapshot
        try:
            self.begin()
            with self.connection:
                self.write_snapshot()
        except BaseException:
            self._in_the_snapshot = before
            raise

    def wipe(self) -> None:
        """Remove what is left of deleted texts: their vectors, and SQLite's log, unless an export is reading that."""
        if fact(self.connection, "texts_to_wipe"):
            self._delete_vectors()
            if not self.connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]:
                set_fact(self.connection, "texts_to_wipe", False)

    def _delete_vectors(self) -> None:
        """If the file has the vector of a comment whose text is gone, write a snapshot without it."""
        if not self.desk.spec.reads_vectors:
            return
        if self.is_stale:
            self.recover()
        waiting, last = self._in_the_snapshot
        [later] = self.connection.execute("SELECT count(*) FROM texts WHERE row > ?", [last]).fetchone()
        if later == self.desk.counts.submitted - last and not without_texts(self.connection, waiting):
            return
        self.is_stale = True  # Until the snapshot is committed, the desk is ahead of the file.
        for row in without_texts(self.connection, _rows_with_vectors(self.desk)[0]):
            cast(VectorRunner, self.desk.runner).forget(row - 1)
        self._commit_a_snapshot()
        self.is_stale = False

    def _calls_in(self, events: list[Any]) -> Iterator[Any]:
        heads = fact(self.connection, "heads")
        for event in events:
            if event[1] != _ROWS:
                yield event
                continue
            query = "SELECT time, id, scores, views FROM comments WHERE row BETWEEN ? AND ? ORDER BY row"
            rows, vectors = self.connection.execute(query, event[2][:2]).fetchall(), event[2][2:]
            for (now, id, scores, views), vector in zip_longest(rows, vectors):
                yield now, "submit", [id, unpacked(heads, scores), views, vector]


def _rows_with_vectors(desk: Desk) -> tuple[list[int], int]:
    """Return the rows whose vectors a snapshot of the desk holds, and the last row before that snapshot."""
    jobs = desk.runner.waiting if isinstance(desk.runner, VectorRunner) else ()
    return [job + 1 for job in jobs], desk.counts.submitted


def _repeat(desk: Desk, name: str, arguments: list[Any]) -> bool:
    try:
        _CALLS[name](desk, *arguments)
    except InvalidCall:
        if name == "review":  # It has its verdict, so nobody should be asked again.
            desk.withdraw(arguments[0])
        return False
    return True
