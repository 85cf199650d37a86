"""What the service does by itself each second: it erases old texts, gives room back, and watches disk and clock."""

import asyncio
import sqlite3
from contextlib import suppress

from moderation.service.bodies import Refusal
from moderation.service.storage import texts
from moderation.service.storage.committing import Committer
from moderation.service.storage.database import empty_the_log, lacks_room
from moderation.service.storage.disk import Disk
from moderation.service.storage.facts import fact
from moderation.service.storage.journal import Journal

_SWEEP_SECONDS, _HEARTBEAT_SECONDS = 1, 60
_SPARE_SHARE, _SPARE_PAGES = 0.1, 256
"""Unless the disk is low, the file keeps this share of its pages free for new rows, and so many more."""


class Housekeeper:
    def __init__(self, journal: Journal, disk: Disk) -> None:
        self._journal, self._connection, self._disk = journal, journal.connection, disk
        self._keep_seconds = fact(self._connection, "settings").get("keep_text_seconds")
        self._page_bytes = self._pragma("page_size")
        self._connection.execute(f"PRAGMA wal_autocheckpoint = {max(disk.step_bytes // self._page_bytes, 1)}")

    async def work(self, committer: Committer) -> None:
        clock = self._journal.clock
        recorded = clock.stamp
        while True:
            if not await committer.chore(self._take_a_turn):
                await asyncio.sleep(_SWEEP_SECONDS)
            if clock.offset_due() is not None or clock.stamp - recorded >= _HEARTBEAT_SECONDS:
                with suppress(Refusal):  # The committer has said what is wrong.
                    await committer.write(Journal.record_the_time)
                recorded = clock.stamp

    def _take_a_turn(self) -> bool:
        """Do a little of the work, and return whether there may be more."""
        try:
            more = self._tidy()
        except sqlite3.Error as error:
            if not lacks_room(error):
                raise
            with self._disk.reserve_spent():
                empty_the_log(self._connection)
                more = self._tidy()
                empty_the_log(self._connection)
        self._disk.fill_the_reserve()
        self._disk.check()
        return more

    def _tidy(self) -> bool:
        connection, most_bytes = self._connection, self._disk.step_bytes // 2
        now = self._journal.clock.read(self._journal.desk.records.clock_offset)
        if self._keep_seconds and texts.erase_older(connection, now - self._keep_seconds, most_bytes):
            texts.free_erased(connection, most_bytes)
            return True
        self._journal.wipe()
        return texts.free_erased(connection, most_bytes) or self._shrink(most_bytes)

    def _shrink(self, most_bytes: int) -> bool:
        """Give some of the file's free pages back to the disk, and return whether there were any to give."""
        is_low, free = self._disk.is_low() or self._disk.is_full, self._pragma("freelist_count")
        if free > (0 if is_low else _SPARE_SHARE * self._pragma("page_count") + _SPARE_PAGES):
            pages = max(most_bytes // self._page_bytes, 1)
            self._connection.executescript(f"PRAGMA incremental_vacuum({pages}); PRAGMA wal_checkpoint(PASSIVE)")
        if is_low:  # This alone is not worth freeing the reserve, which another program could then take.
            with suppress(sqlite3.OperationalError):
                empty_the_log(self._connection)
        return self._pragma("freelist_count") < free

    def _pragma(self, name: str) -> int:
        return self._connection.execute(f"PRAGMA {name}").fetchone()[0]
