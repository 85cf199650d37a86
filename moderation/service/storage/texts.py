"""The comments' texts and details, stored so that erasing one leaves no copy of it in the file.

When SQLite deletes a row, it moves the neighbours between pages, and leaves stray copies of them in unused space.
A row that is appended, or is overwritten at the same length, moves nothing. So erasing overwrites a row with zeros.
Erased rows are deleted only from the start of the table, and only where all their neighbours are erased too.
"""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import takewhile
from typing import Any
from zlib import crc32

from moderation.service.storage.facts import set_fact

NULL = float("nan")
"""SQLite stores this as NULL, and Python hands it over much faster than None."""
DETAILS = "author", "url", "text", "context"
_BYTES = {name: f"coalesce(length(CAST({name} AS BLOB)), 0)" for name in DETAILS}
_SIZE = " + ".join(_BYTES.values())
_ERASE = f"UPDATE texts SET kept = 0, {', '.join(f'{name} = zeroblob({size})' for name, size in _BYTES.items())}"
_ROWS_AT_ONCE = 2000
"""Requests wait meanwhile, so a large number of old texts goes in several turns."""
_PAGES_OF_NEIGHBOURS = 4
"""A deletion moves rows within three pages."""
_LEAST_IN_A_PAGE, _ROW_BYTES = 480, 12
"""Of a long row, at least this many bytes are in the table's own page. Even an empty row takes `_ROW_BYTES` there."""


def checksum(text: str) -> int:
    """Return two bytes that tell nearly any edit from the text, but are far too few to give it away."""
    return crc32(text.encode()) & 0xFFFF


def row_for(row: int, time: float, comment: Any) -> tuple[Any, ...] | None:
    """Return the table's row for a new comment, or None if it has no text and no details."""
    author, url, text, context = details = [NULL if (one := comment.get(name)) is None else one for name in DETAILS]
    if author is not NULL:
        return row, time, 1, checksum(str(author)), str(author), url, text, context
    return None if author is url is text is context else (row, time, 1, NULL, *details)


def ids_of_author(connection: sqlite3.Connection, author: str) -> list[str]:
    """The index has only checksums, since an index of the authors would keep stray copies of them."""
    query = "SELECT id FROM texts JOIN comments USING (row) WHERE author_bucket = ? AND kept AND author = ?"
    return [id for [id] in connection.execute(query, [checksum(author), author])]


def erase(connection: sqlite3.Connection, first: int, last: int) -> None:
    """Erase these rows, within the caller's transaction."""
    if connection.execute(f"{_ERASE} WHERE row BETWEEN ? AND ? AND kept", [first, last]).rowcount:
        set_fact(connection, "texts_to_wipe", True)


def erase_older(connection: sqlite3.Connection, before: float, most_bytes: int) -> bool:
    """Erase some of the rows that came before this time, oldest first. Return whether there were any."""
    with closing(connection.execute(f"SELECT row, {_SIZE}, time FROM texts WHERE kept ORDER BY row")) as kept:
        rows = list(_one_turn(takewhile(lambda one: one["time"] < before, kept), most_bytes))
    if rows:
        connection.execute("BEGIN IMMEDIATE")
        with connection:
            erase(connection, rows[0], rows[-1])
    return bool(rows)


def free_erased(connection: sqlite3.Connection, most_bytes: int) -> bool:
    """Delete some of the erased rows at the start, so that their room is used again. Return whether there were any."""
    query = f"SELECT row, {_SIZE} FROM texts WHERE row < ? ORDER BY row"
    with closing(connection.execute(query, [_start_of_the_margin(connection)])) as erased:
        rows = list(_one_turn(erased, most_bytes))
    return bool(rows and connection.execute("DELETE FROM texts WHERE row <= ?", rows[-1:]).rowcount)


def without_texts(connection: sqlite3.Connection, rows: list[int]) -> list[int]:
    query = "SELECT 1 FROM texts WHERE row = ? AND kept"
    return [row for row in rows if not connection.execute(query, [row]).fetchone()]


def _start_of_the_margin(connection: sqlite3.Connection) -> float:
    """Return the first of the erased rows that must stay, as the neighbours of the first kept one."""
    if not (first_kept := connection.execute("SELECT row FROM texts WHERE kept ORDER BY row LIMIT 1").fetchone()):
        return float("inf")
    margin = _PAGES_OF_NEIGHBOURS * connection.execute("PRAGMA page_size").fetchone()[0]
    with closing(
        connection.execute(f"SELECT row, {_SIZE} FROM texts WHERE row < ? ORDER BY row DESC", first_kept)
    ) as rows:
        for row, size in rows:
            if (margin := margin - min(size, _LEAST_IN_A_PAGE) - _ROW_BYTES) <= 0:
                return row
    return 0


def _one_turn(rows: Iterable[sqlite3.Row], most_bytes: int) -> Iterator[int]:
    for _, (row, size, *_) in zip(range(_ROWS_AT_ONCE), rows, strict=False):
        yield row
        if (most_bytes := most_bytes - size - _ROW_BYTES) <= 0:
            return
