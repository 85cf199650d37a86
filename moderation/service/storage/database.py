"""The service's SQLite file: its tables, its version, and how it is opened."""

import json
import os
import sqlite3
import struct
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any

from moderation.runtime.errors import ModerationError

VERSION = 1
_APPLICATION = 2402_12237
_WAIT_SECONDS = 0.2
"""Only another program can make the server wait, and requests must not queue behind that."""
_MOST_VALUES = 999
"""Before version 3.32, SQLite takes no more in one statement."""
_SCHEMA = f"""
BEGIN;
CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE snapshot (state TEXT NOT NULL, time REAL NOT NULL, commits INTEGER NOT NULL);
CREATE TABLE journal (number INTEGER PRIMARY KEY, events BLOB NOT NULL);
CREATE TABLE comments (
    row INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, id_is_number INTEGER NOT NULL, time REAL NOT NULL,
    scores BLOB NOT NULL, views REAL NOT NULL, remove INTEGER NOT NULL, queued INTEGER NOT NULL, risk REAL NOT NULL,
    lower REAL NOT NULL, upper REAL NOT NULL, ahead INTEGER NOT NULL, grounds INTEGER NOT NULL,
    audit_chance REAL NOT NULL,
    overturned INTEGER NOT NULL DEFAULT 0, withdrawn INTEGER NOT NULL DEFAULT 0, latest_views REAL,
    appeal INTEGER, appeal_overturned INTEGER
);
CREATE TABLE grounds (grounds INTEGER PRIMARY KEY, why_classified TEXT NOT NULL, why_admitted TEXT NOT NULL);
CREATE TABLE texts (row INTEGER PRIMARY KEY, time REAL NOT NULL, text TEXT NOT NULL);
CREATE TABLE reviews (
    number INTEGER PRIMARY KEY, row INTEGER NOT NULL, reviewer TEXT NOT NULL, time REAL NOT NULL,
    violating INTEGER NOT NULL, overturned INTEGER NOT NULL, removed_now INTEGER NOT NULL, again INTEGER NOT NULL,
    UNIQUE (row, reviewer)
);
CREATE TABLE overturns (
    cursor INTEGER PRIMARY KEY, row INTEGER NOT NULL, time REAL NOT NULL, remove INTEGER NOT NULL, cause TEXT NOT NULL
);
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {VERSION};
COMMIT;
"""


@contextmanager
def for_serving(path: Path) -> Iterator[sqlite3.Connection]:
    """Open the file for its one server, and create it if need be. Only its owner can read a new file."""
    if not path.exists():
        os.close(os.open(path, os.O_CREAT | os.O_WRONLY, 0o600))
    with _opened(path) as connection:
        is_new = _is_empty(connection, path)
        if connection.execute("PRAGMA journal_mode = WAL").fetchone()[0] != "wal":
            raise ModerationError(f"{path}: SQLite cannot keep its log there. Choose a place on a local disk.")
        for setting in ("synchronous = FULL", "fullfsync = ON", "secure_delete = ON", "journal_size_limit = 16777216"):
            connection.execute(f"PRAGMA {setting}")
        if is_new:
            connection.executescript(_SCHEMA)
        yield connection


@contextmanager
def for_reading(path: Path) -> Iterator[sqlite3.Connection]:
    """Open the file beside its server. All that is read is from one moment."""
    if not path.exists():
        raise ModerationError(f"{path}: no such file. Give the --db of `moderation serve`.")
    with _opened(path) as connection:
        connection.execute("PRAGMA query_only = ON")
        connection.execute("BEGIN")
        if _is_empty(connection, path):
            raise ModerationError(f"{path} is empty. Give the --db of `moderation serve`.")
        yield connection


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
    """Return a comment's scores as they are stored. They are in the order of the fact `heads`."""
    return _layout(len(scores)).pack(*scores)


def unpacked(heads: Sequence[str], scores: bytes) -> dict[str, float]:
    return dict(zip(heads, _layout(len(heads)).unpack(scores), strict=True))


def fact(connection: sqlite3.Connection, name: str, otherwise: Any = None) -> Any:
    found = connection.execute("SELECT value FROM facts WHERE name = ?", [name]).fetchone()
    return json.loads(found[0]) if found else otherwise


def set_fact(connection: sqlite3.Connection, name: str, value: object) -> None:
    if fact(connection, name) != value:
        connection.execute("REPLACE INTO facts VALUES (?, ?)", [name, json.dumps(value)])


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
        name = getattr(error, "sqlite_errorname", "")
        if name == "SQLITE_NOTADB":
            raise _foreign(path) from error
        remedy = "Check that its disk has room, that you may write there, and that no other program is writing to it."
        raise ModerationError(f"{path}: {error}. {'Restore a backup.' if 'CORRUPT' in name else remedy}") from error


def _is_empty(connection: sqlite3.Connection, path: Path) -> bool:
    """Return whether the file has no tables yet. Refuse a file that is neither empty nor ours."""
    application, version = (connection.execute(f"PRAGMA {n}").fetchone()[0] for n in ("application_id", "user_version"))
    if not application and not connection.execute("SELECT 1 FROM sqlite_master").fetchone():
        return True
    if application != _APPLICATION:
        raise _foreign(path)
    if version > VERSION:
        cause = f"{path}: its schema is version {version}, newer than this release's {VERSION}."
        raise ModerationError(f"{cause} Upgrade the program.")
    return False


def _foreign(path: Path) -> ModerationError:
    return ModerationError(f"{path} is not a database of `moderation serve`, and is left as it is. Give another --db.")
