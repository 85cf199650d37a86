"""Opening the service's SQLite file, and saying what is wrong with it."""

import os
import sqlite3
import struct
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from moderation.runtime.console import warn
from moderation.runtime.errors import ModerationError, refuse_a_newer
from moderation.runtime.files import for_its_owner, make_folder
from moderation.service.storage import schema
from moderation.service.storage.disk import reserve_of
from moderation.service.storage.facts import Damaged

RESTORE = "Restore a backup with `moderation restore`."
_WAIT_SECONDS = 0.2
"""Only another program can make the server wait, and requests must not queue behind that."""
_MOST_VALUES = 999
"""Before version 3.32, SQLite takes no more in one statement."""
_LEAST_BYTES = 512
"""No database is shorter. SQLite would take a file of 0 or 1 byte for a new one."""
_SETTINGS = "synchronous = FULL", "fullfsync = ON", "secure_delete = ON", "journal_size_limit = 16777216"


@contextmanager
def alone_on(database: Path, remedy: str) -> Iterator[None]:
    """Hold the lock that keeps other servers off the file. The system frees it however the process ends."""
    make_folder(database.parent)
    try:
        held = FileLock(f"{database.resolve()}.lock").acquire(timeout=0)
    except Timeout:
        raise ModerationError(f"Another server is using {database}. {remedy}") from None
    with held:
        yield


@contextmanager
def for_serving(path: Path) -> Iterator[sqlite3.Connection]:
    """Open the file for its one server, and create it if need be. Only its owner can read a new file."""
    if not path.exists():
        os.close(for_its_owner(str(path), os.O_CREAT | os.O_WRONLY))
    else:
        _refuse_a_stump(path)
    with _opened(path) as connection:
        if not version_of(connection, path):
            connection.execute("PRAGMA auto_vacuum = INCREMENTAL")
        if connection.execute("PRAGMA journal_mode = WAL").fetchone()[0] != "wal":
            raise ModerationError(f"{path}: SQLite cannot keep its log there. Choose a place on a local disk.")
        for setting in _SETTINGS:
            connection.execute(f"PRAGMA {setting}")
        if not version_of(connection, path):
            connection.execute("BEGIN")
            with connection:
                schema.upgrade(connection, 0)
        yield connection


@contextmanager
def for_reading(path: Path) -> Iterator[sqlite3.Connection]:
    """Open the file beside its server. All that is read is from one moment."""
    if not path.exists():
        raise ModerationError(f"{path}: no such file. Give the --db of `moderation serve`.")
    _refuse_a_stump(path)
    with _opened(path) as connection:
        connection.execute("PRAGMA busy_timeout = 10000")
        connection.execute("BEGIN")
        if not ((version := version_of(connection, path)) and has_a_desk(connection)):
            raise ModerationError(f"{path} is empty. Give the --db of `moderation serve`.")
        schema.show_as_the_latest(connection, version)
        connection.execute("PRAGMA query_only = ON")
        yield connection


def version_of(connection: sqlite3.Connection, path: Path) -> int:
    """Return the file's schema, or 0 if it has no tables yet. Refuse a file that is neither empty nor ours."""
    application, version = (connection.execute(f"PRAGMA {n}").fetchone()[0] for n in ("application_id", "user_version"))
    if not application and not connection.execute("SELECT 1 FROM sqlite_master").fetchone():
        return 0
    if application != schema.APPLICATION:
        raise _foreign(path)
    refuse_a_newer(path, version, schema.VERSION, "schema")
    return version


def has_a_desk(connection: sqlite3.Connection) -> bool:
    if connection.execute("SELECT 1 FROM snapshot").fetchone():
        return True
    if connection.execute("SELECT 1 FROM comments").fetchone():
        raise Damaged("its snapshot is missing")
    return False


def empty_the_log(connection: sqlite3.Connection) -> bool:
    """Move SQLite's log into the file, and cut it to nothing. Return False if a reader still needs it."""
    return not connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]


def allow_shrinking(connection: sqlite3.Connection, path: Path) -> None:
    """Let the file give free pages back to the disk. One of schema 1 has to be written anew for that."""
    if not connection.execute("PRAGMA auto_vacuum").fetchone()[0]:
        try:
            connection.executescript("PRAGMA auto_vacuum = INCREMENTAL; VACUUM")
        except sqlite3.OperationalError as error:
            warn(f"{path} cannot shrink until a start has been able to write it anew, and this one was not: {error}.")
        empty_the_log(connection)


def lacks_room(error: Exception) -> bool:
    return _name_of(error).startswith(("SQLITE_FULL", "SQLITE_IOERR"))


def damage_in(error: Exception) -> str:
    """Return how the error shows that the file is damaged, or else nothing. Python's own message may quote a text."""
    if isinstance(error, sqlite3.Error) and str(error).startswith("Could not decode"):
        return "a text in it is not UTF-8"
    return str(error) if _name_of(error).startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")) else ""


def insert(connection: sqlite3.Connection, table: str, rows: Sequence[tuple[Any, ...]]) -> None:
    """Insert the rows, many in each statement, which takes less time than `executemany`."""
    for part in in_parts(rows, len(rows[0])) if rows else ():
        places = ",".join([f"({','.join('?' * len(rows[0]))})"] * len(part))
        connection.execute(f"INSERT INTO {table} VALUES {places}", list(chain.from_iterable(part)))


def in_parts(items: Sequence[Any], values_in_each: int = 1) -> Iterator[Sequence[Any]]:
    """Split the items so that one statement can take each part."""
    size = _MOST_VALUES // values_in_each
    return (items[start : start + size] for start in range(0, len(items), size))


def packed(scores: Collection[float]) -> bytes:
    """Return a comment's scores as they are stored. They are in the order of the heads that the policy then had."""
    return _layout(len(scores)).pack(*scores)


def unpacked(heads: Sequence[str], scores: bytes) -> dict[str, float]:
    try:
        return dict(zip(heads, _layout(len(heads)).unpack(scores), strict=True))
    except (struct.error, TypeError) as error:
        raise Damaged("a comment's scores do not match its heads") from error


@cache
def _layout(heads: int) -> struct.Struct:
    return struct.Struct(f"<{heads}d")


@contextmanager
def _opened(path: Path) -> Iterator[sqlite3.Connection]:
    if not path.is_file():
        raise ModerationError(f"{path} is not a file. Give --db a name such as reviews.db.")
    try:
        connection = sqlite3.connect(path.resolve(), _WAIT_SECONDS, isolation_level=None, check_same_thread=False)
        connection.row_factory = sqlite3.Row
        with closing(connection):
            yield connection
    except sqlite3.Error as error:
        if _name_of(error) == "SQLITE_NOTADB" and not _was_served(path):
            raise _foreign(path) from error
        if damage := damage_in(error):
            raise ModerationError(f"{path} is damaged: {damage}. {RESTORE}") from error
        remedy = "Check that its disk has room, that you may write there, and that no other program is writing to it."
        raise ModerationError(f"{path}: {error}. {remedy}") from error


def _refuse_a_stump(path: Path) -> None:
    """An empty file that has never been served is a new one, such as `mktemp` makes."""
    if path.is_file() and (size := path.stat().st_size) < _LEAST_BYTES:
        if _was_served(path):
            cause = f"{path} has been cut to {size} {'byte' if size == 1 else 'bytes'}, so it holds nothing."
            raise ModerationError(f"{cause} {RESTORE} To start a new service instead, delete the file.")
        if size:
            raise _foreign(path)


def _was_served(path: Path) -> bool:
    beside = [reserve_of(path), *(Path(f"{path}{suffix}") for suffix in (".token", ".reviewer-token"))]
    return any(file.exists() for file in beside)


def _name_of(error: Exception) -> str:
    return getattr(error, "sqlite_errorname", "")


def _foreign(path: Path) -> ModerationError:
    return ModerationError(f"{path} is not a database of `moderation serve`, and is left as it is. Give another --db.")
