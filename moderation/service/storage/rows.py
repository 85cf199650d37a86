"""A stored comment: finding it, and the forms in which the service tells of it."""

import sqlite3
from datetime import UTC, datetime

from moderation.live.decision import Decision
from moderation.service.bodies import Decided, Refusal
from moderation.service.storage.database import in_parts

_WITH_TEXT = """SELECT comments.*, why_classified, why_admitted, author, url, text, context
    FROM comments CROSS JOIN grounds USING (grounds) LEFT JOIN texts ON texts.row = comments.row AND kept"""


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


class GroundsNumbers(dict[tuple[str, str], int]):
    """A policy has few grounds, and they would take most of a row. So each is stored once, when it is first used."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        super().__init__(
            {(first, second): number for number, first, second in connection.execute("SELECT * FROM grounds")}
        )
        self._connection = connection

    def __missing__(self, grounds: tuple[str, str]) -> int:
        self._connection.execute("INSERT INTO grounds VALUES (?, ?, ?)", [len(self), *grounds])
        return self.setdefault(grounds, len(self))


def id_of(row: sqlite3.Row) -> str | int:
    """Return the id as it was first sent."""
    return int(row["id"]) if row["id_is_number"] else row["id"]


def removed_now(row: sqlite3.Row) -> bool:
    """Return the decision that stands at the desk."""
    return row["remove"] != row["overturned"]


def is_in_shadow(row: sqlite3.Row) -> bool:
    """Return whether its platform has only been told to keep it, whatever has been decided."""
    return row["shadow"] and not row["out_of_shadow"]


def is_taken_down(row: sqlite3.Row) -> bool:
    """Return the decision that stands on the platform."""
    return removed_now(row) and not is_in_shadow(row)


def latest_views(row: sqlite3.Row) -> float:
    return row["views"] if row["latest_views"] is None else row["latest_views"]


def as_in_shadow(decided: Decided) -> Decided:
    reason = f"Shadow mode keeps it, whatever the policy decides. {decided['reason']}"
    return decided | {"remove": False, "would_remove": decided["remove"], "reason": reason}


def decided(row: sqlite3.Row) -> Decided:
    remove, queued = bool(row["remove"]), bool(row["queued"])
    grounds = row["why_classified"], row["why_admitted"]
    reason = Decision(remove, queued, row["risk"], row["lower"], row["upper"], row["ahead"], grounds).reason
    answer = Decided(id=id_of(row), remove=remove, queued=queued, risk=row["risk"], reason=reason)
    return as_in_shadow(answer) if row["shadow"] else answer


def moment(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)
