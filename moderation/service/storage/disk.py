"""The room on the file's disk, and a reserve of it.

Even deleting takes room in SQLite's log. So a file of no meaning holds some room, and gives it up for a start and for
deleting, but never for new comments.
"""

import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from moderation.runtime.files import for_its_owner

_RESERVE_BYTES, _LEAST_BYTES, _CHUNK_BYTES = 16 * 2**20, 2**20, 2**16
_CALM_SECONDS = 60
"""If writing fails again within this time, twice as much room is wanted before the next try."""


def reserve_of(database: Path) -> Path:
    return Path(f"{database.resolve()}.reserve")


class Disk:
    def __init__(self, database: Path) -> None:
        self._folder, self._log = database.resolve().parent, Path(f"{database.resolve()}-wal")
        self._reserve = reserve_of(database)
        self._size = min(_RESERVE_BYTES, (shutil.disk_usage(self._folder).total or 8 * _RESERVE_BYTES) // 8)
        self._least = self._wanted = min(_LEAST_BYTES, self._size // 2)
        self.step_bytes = self._size // 4
        """The reserve suffices for a transaction of this size, and for a log of this size to enter the file."""
        self.is_full, self._failed_at = False, -float(_CALM_SECONDS)

    def is_low(self) -> bool:
        return self._free() < self._size

    def note_a_failure(self) -> None:
        is_calm = time.monotonic() - self._failed_at > _CALM_SECONDS
        self._wanted = self._least if is_calm else min(2 * self._wanted, self._size)
        self.is_full, self._failed_at = True, time.monotonic()

    def check(self) -> None:
        """Notice that the disk is all but full, or that it has room again. Only writing shows a quota or a limit."""
        if not self.is_full:
            self.is_full = self._free() < self._least
            return
        with suppress(OSError), tempfile.TemporaryFile(dir=self._folder, buffering=0) as trial:
            trial.seek(min(_size_of(self._log), _RESERVE_BYTES))
            _write(trial, self._wanted)
            self.is_full = False

    @contextmanager
    def reserve_spent(self) -> Iterator[None]:
        """Free the reserve for the block, and then take back as much of it as there is room for."""
        held = _size_of(self._reserve)
        with suppress(OSError):
            os.truncate(self._reserve, 0)
        try:
            yield
        finally:
            if held:
                self._add(held)

    def fill_the_reserve(self) -> None:
        if 0 < (lacking := self._size - _size_of(self._reserve)) <= self._free() // 2:
            self._add(lacking)

    def _add(self, size: int) -> None:
        with suppress(OSError), open(self._reserve, "ab", buffering=0, opener=for_its_owner) as reserve:
            _write(reserve, size)

    def _free(self) -> int:
        """A file system that gives no size counts as having room."""
        usage = shutil.disk_usage(self._folder)
        return usage.free if usage.total else 8 * _RESERVE_BYTES


def _size_of(file: Path) -> int:
    try:
        return file.stat().st_size
    except OSError:
        return 0


def _write(file: IO[bytes], size: int) -> None:
    """Write random bytes, since a file system may store zeros in no room at all."""
    while size > 0:
        size -= file.write(os.urandom(min(size, _CHUNK_BYTES)))
