"""The comments that came without an id. Each is found again by keyed hashes of its text and of its sender.

The key is in the file alone, so that nobody can test a guess against a hash without the file.
"""

import hashlib
import secrets
import sqlite3
import unicodedata

from moderation.service.storage.facts import fact, set_fact
from moderation.service.storage.texts import without_texts

_HASH_BYTES, _MOST_ALIKE = 16, 200
"""Of the comments with one text, only so many of the latest are looked at."""
_LIVE = "FROM fingerprints JOIN comments USING (row) WHERE NOT withdrawn"


def make_a_key(connection: sqlite3.Connection) -> None:
    set_fact(connection, "hash_key", fact(connection, "hash_key", None) or secrets.token_hex(32))


def hash_of(connection: sqlite3.Connection, text: str) -> bytes:
    key = bytes.fromhex(fact(connection, "hash_key"))
    return hashlib.blake2b(text.encode(), key=key, digest_size=_HASH_BYTES).digest()


def hash_of_text(connection: sqlite3.Connection, text: str) -> bytes:
    """A platform may send the same text with other line breaks, or in another of Unicode's forms."""
    return hash_of(connection, " ".join(unicodedata.normalize("NFC", text).split()))


def with_text(connection: sqlite3.Connection, text_hash: bytes) -> list[sqlite3.Row]:
    """Return the latest comments with this text that are not withdrawn, newest first."""
    query = f"SELECT row, id, time, sender_hash {_LIVE} AND text_hash = ? ORDER BY fingerprints.row DESC LIMIT ?"
    return connection.execute(query, [text_hash, _MOST_ALIKE]).fetchall()


def latest_two_of(connection: sqlite3.Connection, sender_hash: bytes) -> list[sqlite3.Row]:
    query = f"SELECT id, time {_LIVE} AND sender_hash = ? ORDER BY fingerprints.row DESC LIMIT 2"
    return connection.execute(query, [sender_hash]).fetchall()


def store(connection: sqlite3.Connection, row: int, text_hash: bytes, sender_hash: bytes | None) -> None:
    connection.execute("REPLACE INTO fingerprints VALUES (?, ?, ?)", [row, text_hash, sender_hash])


def has_one(connection: sqlite3.Connection, row: int) -> bool:
    return connection.execute("SELECT 1 FROM fingerprints WHERE row = ?", [row]).fetchone() is not None


def is_unreadable(connection: sqlite3.Connection, row: int) -> bool:
    """Return whether a reviewer could neither read the comment here, nor look it up on its platform by an id."""
    return has_one(connection, row) and bool(without_texts(connection, [row]))
