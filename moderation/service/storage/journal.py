"""A desk that outlives its process. The file has a snapshot of its state, and a journal of the calls made since.

Each commit adds its calls to the journal, in the same transaction as the rows that they wrote. A new snapshot empties
the journal, so a start takes no longer after years than after a day.

A text vector is stored nowhere else: it is in the journal until the next snapshot, and its principal components are in
a snapshot while its comment waits or its verdict can be corrected. So a new snapshot is what deletes it.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import nullcontext
from itertools import zip_longest
from pathlib import Path
from typing import Any, cast

from pydantic_core import from_json, to_json

from moderation.live.runners.vectors import VectorRunner
from moderation.live.state_file import desk_in, serialize_checked
from moderation.policies.choice import Choice
from moderation.runtime.console import counted, warn
from moderation.runtime.errors import InvalidCall
from moderation.service.bodies import Refusal
from moderation.service.options import Mode
from moderation.service.state import outside
from moderation.service.state.clock import Clock
from moderation.service.state.desk import ServiceDesk
from moderation.service.state.released import as_released
from moderation.service.storage.database import empty_the_log, unpacked, version_of
from moderation.service.storage.facts import Damaged, Setups, fact, set_fact
from moderation.service.storage.feed import Feed
from moderation.service.storage.rows import GroundsNumbers
from moderation.service.storage.texts import without_texts

CALLS_FOR_A_SNAPSHOT, _CALLS_FOR_EACH_WAITING, _CALLS_FOR_EACH_RECENT = 20_000, 4, 50
"""A snapshot takes time for each waiting comment and each recent verdict, so with many they come less often."""
_CALLS = {
    name: getattr(ServiceDesk, name)
    for name in (
        *("hand_out", "review", "skip", "hand_back", "withdraw", "update_views", "appeal", "announce_change"),
        *("correct", "change_settings", "set_clock_offset", "adopt", "take_overturns", "hide"),
    )
}
_CALLS |= {name: getattr(outside, name) for name in ("take_verdict", "count_an_unmatched_verdict", "report")}
_CALLS["submit"] = lambda desk, id, scores, views, vector=None, group=None: desk.submit(
    id, scores, vector, group, views=views
)
"""These names, and their arguments, are part of the stored format."""
_ROWS = "rows"
_FIRST_WITH_GROUPS = 3


class Journal:
    desk: ServiceDesk

    def __init__(self, connection: sqlite3.Connection, path: Path, users_class: Choice | None, mode: Mode) -> None:
        self.connection, self._path, self.users_class, self.mode = connection, path, users_class, mode
        self._events: list[tuple[Any, ...]] = []
        self._commits = self._calls = self._changes = 0
        self._in_the_snapshot: tuple[list[int], int] = [], 0
        self.clock, self.feed, self.grounds = Clock(), Feed(connection, mode.shadow), GroundsNumbers(connection)
        self.refusal: Refusal | None = None
        """While this is set, it is the answer to any step that would change something."""
        self.is_stale = self.is_touched = False
        """These say whether the desk is ahead of the file, and whether the open transaction has changed it."""
        self._setups: Setups | None = None

    def open(self, users_class: Choice | None, without_policy: bool = False) -> None:
        """Go on from where the file ends. A desk `without_policy` is only good for a switch, and imports no class."""
        self._load(users_class, object() if without_policy else None)
        self.clock = Clock(self.desk.now, self.desk.records.clock_offset)

    def recover(self) -> None:
        """Build the desk again from the file's snapshot and journal."""
        if self.connection.in_transaction:
            self.connection.rollback()
        self._load(self.users_class, None)

    def _load(self, users_class: Choice | None, runner: Any) -> None:
        state, now, commits = self.connection.execute("SELECT state, time, commits FROM snapshot").fetchone()
        desk = cast(ServiceDesk, desk_in(state, self._path, now, users_class, runner, ServiceDesk))
        self._in_the_snapshot, self._setups, desk.now, calls, misfits = _rows_with_vectors(desk), None, now, 0, 0
        is_old = version_of(self.connection, self._path) < _FIRST_WITH_GROUPS
        rules = as_released if is_old else nullcontext
        for number, events in self.connection.execute("SELECT number, events FROM journal ORDER BY number").fetchall():
            commits = number
            for now, name, arguments in self._calls_in(events, desk, is_old):
                with rules(desk):
                    desk.advance(now)
                    calls, misfits = calls + 1, misfits + (not _repeat(desk, name, arguments))
        if misfits:
            warn(
                f"{self._path}: the policy could not repeat {counted(misfits, 'step')} of its journal, as can "
                "happen after a change of its code. No decision or verdict is lost, but it has not learnt from those."
            )
        self.desk, self._commits, self._calls = desk, commits, calls
        self._events, self.is_stale, self.grounds = [], False, GroundsNumbers(self.connection)

    @property
    def setups(self) -> Setups:
        self._setups = self._setups or Setups(self.connection)
        return self._setups

    def set_fact(self, name: str, value: object) -> None:
        if fact(self.connection, name, None) != value:
            self.touch()
            set_fact(self.connection, name, value)
            self._setups = None

    def begin(self, writing: bool = True) -> None:
        """With `writing`, another program's lock is met at once, before the desk has changed."""
        self.is_touched = False
        self.connection.execute("BEGIN IMMEDIATE" if writing else "BEGIN")
        self._changes = self.connection.total_changes

    def tick(self) -> float:
        """Bring the desk up to the time, and return the stamp of that time."""
        self.desk.advance(self.clock.read(self.desk.records.clock_offset))
        return self.clock.stamp

    def touch(self) -> None:
        """A step calls this before it changes anything, unless that change is a `call`."""
        if self.refusal:
            raise Refusal(self.refusal.status, self.refusal.detail)
        self.is_touched = True

    def call(self, name: str, *arguments: Any) -> Any:
        """Call the desk, at the time of the last tick. A call that it refuses is not recorded."""
        self.touch()
        result = _CALLS[name](self.desk, *arguments)
        self._events.append((self.desk.now, name, arguments))
        return result

    def record_the_time(self) -> None:
        """Follow a jump of the clock if that is due. Either way, a start with a wrong clock can go on from here."""
        offset = self.clock.offset_due()
        self.call("set_clock_offset", self.desk.records.clock_offset if offset is None else offset)
        self.tick()

    def record_rows(self, first: int, last: int, vectors: list[list[int]]) -> None:
        """Record that these rows were submitted. They hold all the calls' arguments but any vectors."""
        self._events.append((self.desk.now, _ROWS, (first, last, *vectors)))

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
        """Undo the transaction. If it has changed the desk, `recover` must be called before that is used again."""
        self.is_stale |= self.is_touched
        self.connection.rollback()

    @property
    def is_long(self) -> bool:
        least = CALLS_FOR_A_SNAPSHOT + _CALLS_FOR_EACH_RECENT * len(self.desk.recent)
        return self._calls >= max(
            least, _CALLS_FOR_EACH_WAITING * len(self.desk.waiting), len(self.desk.groups.by_member)
        )

    def write_snapshot(self) -> None:
        """Replace the journal by a snapshot, within the open transaction.

        The count of calls is reset first, so that a failure is not tried again until as many more have been made.
        """
        self._calls, self._events = 0, []
        state = serialize_checked(self.desk.saved(), self.users_class, ServiceDesk)
        self.connection.execute("DELETE FROM snapshot")
        self.connection.execute("INSERT INTO snapshot VALUES (?, ?, ?)", [state, self.desk.now, self._commits])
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
        if fact(self.connection, "texts_to_wipe", False):
            self._delete_vectors()
            if empty_the_log(self.connection):
                set_fact(self.connection, "texts_to_wipe", False)

    def _delete_vectors(self) -> None:
        """If the file has the vector of a comment whose text is gone, write a snapshot without it."""
        if not self.desk.spec.reads_vectors:
            return
        if self.is_stale:
            self.recover()
        waiting, last = self._in_the_snapshot
        [later] = self.connection.execute("SELECT count(*) FROM texts WHERE row > ? AND kept", [last]).fetchone()
        if later == self.desk.counts.submitted - last and not without_texts(self.connection, waiting):
            return
        self.is_stale = True  # Until the snapshot is committed, the desk is ahead of the file.
        for row in without_texts(self.connection, _rows_with_vectors(self.desk)[0]):
            cast(VectorRunner, self.desk.runner).forget(row - 1)
        self._commit_a_snapshot()
        self.is_stale = False

    def _calls_in(self, stored: bytes, desk: ServiceDesk, is_old: bool) -> Iterator[Any]:
        try:
            events = [(float(now), name, list(arguments)) for now, name, arguments in from_json(stored)]
        except (TypeError, ValueError) as error:
            raise Damaged("a step of its journal cannot be read") from error
        for now, name, arguments in events:
            if name != _ROWS:
                yield now, name, arguments
                continue
            groups = "NULL, NULL" if is_old else "group_name, copy_of"
            query = f"SELECT time, id, scores, views, {groups} FROM comments WHERE row BETWEEN ? AND ? ORDER BY row"
            rows, heads = self.connection.execute(query, arguments[:2]).fetchall(), self.setups.all[-1]["heads"]
            for (stamp, id, scores, views, *group), vector in zip_longest(rows, arguments[2:]):
                given = [id, unpacked(heads, scores), views, vector, name_of_group(*group)]
                yield stamp - desk.records.clock_offset, "submit", given


def name_of_group(given: str | None, copy_of: int | None) -> Any:
    """Return the desk's name for a comment's group. No name that a platform gives has a control character."""
    return given if copy_of is None else f"\t{copy_of}"


def _rows_with_vectors(desk: ServiceDesk) -> tuple[list[int], int]:
    """Return the rows whose vectors a snapshot of the desk holds, and the last row before that snapshot."""
    jobs = desk.runner.jobs_with_vectors() if isinstance(desk.runner, VectorRunner) else ()
    return [job + 1 for job in jobs], desk.counts.submitted


def _repeat(desk: ServiceDesk, name: str, arguments: list[Any]) -> bool:
    try:
        _CALLS[name](desk, *arguments)
    except InvalidCall:
        if name == "review":  # It has its verdict, so nobody should be asked again.
            desk.withdraw(arguments[0])
        return False
    return True
