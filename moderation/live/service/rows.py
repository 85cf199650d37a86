"""Finding a stored comment, and the forms in which the service tells of it."""

import sqlite3
from datetime import UTC, datetime

from moderation.live.service.bodies import Decided
from moderation.live.service.database import in_parts
from moderation.live.service.errors import Refusal

_WITH_TEXT = "SELECT comments.*, text FROM comments LEFT JOIN texts USING (row)"


def find(connection: sqlite3.Connection, id: str | int) -> sqlite3.Row:
    if row := connection.execute(f"{_WITH_TEXT} WHERE id = ?", [str(id)]).fetchone():
        return row
    raise Refusal(404, f"There is no comment {id!r:.60}. Send it to POST /v1/comments first.")


def find_all(connection: sqlite3.Connection, ids: list[str]) -> dict[str, sqlite3.Row]:
    return {
        row["id"]: row
        for part in in_parts(ids)
        for row in connection.execute(f"{_WITH_TEXT} WHERE id IN ({','.join('?' * len(part))})", part)
    }


def id_of(row: sqlite3.Row) -> str | int:
    """Return the id as it was first sent."""
    return int(row["id"]) if row["id_is_number"] else row["id"]


def removed_now(row: sqlite3.Row) -> bool:
    return row["remove"] != row["overturned"]


def decided(row: sqlite3.Row) -> Decided:
    remove, queued = bool(row["remove"]), bool(row["queued"])
    return Decided(id=id_of(row), remove=remove, queued=queued, risk=row["risk"], reason=row["reason"])


def moment(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)
