"""What reviewers and the platform can do to a stored comment. Doing it twice gives the first answer, and counts once.

Each function is one step within a transaction, and raises `Refusal` only before it has changed anything.
"""

import sqlite3
from typing import cast

from moderation.live.backlog import Lease
from moderation.runtime.errors import InvalidCall
from moderation.service.bodies import Claimed, Refusal, Reviewed, Settled, Standing
from moderation.service.queries import standing, status_of
from moderation.service.storage.database import fact, set_fact
from moderation.service.storage.journal import Journal
from moderation.service.storage.rows import delete_text, find, id_of, moment, removed_now

_NO_VERDICT_WANTED = {
    "not_queued": "was never queued. To decide it anyway, send an appeal",
    "reviewed": "has been reviewed by someone else",
    "expired": "has expired",
    "withdrawn": "has been withdrawn",
}


def claim(journal: Journal, reviewer: str) -> Claimed | None:
    """Return the comment that the reviewer holds, or else lease the next. So a claim is safe to repeat."""
    desk = journal.desk
    waiting = desk.held_by(reviewer)
    if waiting is None and desk.may_have_one_for(reviewer):
        waiting = journal.call("hand_out", reviewer)
    if waiting is None:
        return None
    row, end = find(journal.connection, waiting.id), cast(Lease, desk.lease_of(waiting.id)).end
    return Claimed(id=id_of(row), text=row["text"], lease_end=moment(cast(float, end)))


def review(journal: Journal, id: str | int, reviewer: str, violating: bool) -> Reviewed:
    connection, row = journal.connection, find(journal.connection, id)
    query = "SELECT violating, overturned, removed_now, again FROM reviews WHERE row = ? AND reviewer = ?"
    if earlier := connection.execute(query, [row["row"], reviewer]).fetchone():
        first, overturned, removed, again = map(bool, earlier)
        if first != violating:
            cause = f"{reviewer!r:.60} has given the other verdict on comment {id!r:.60}."
            raise Refusal(409, f"{cause} To correct it, send an appeal.")
    else:
        if why := _NO_VERDICT_WANTED.get(status_of(journal, row)):
            raise Refusal(409, f"Comment {id!r:.60} {why}.")
        try:
            overturned = journal.call("review", row["id"], violating, reviewer)
        except InvalidCall as error:
            raise Refusal(409, str(error)) from error
        removed, again = removed_now(row) != overturned, row["id"] in journal.desk.waiting
        values = row["row"], reviewer, journal.desk.now, violating, overturned, removed, again
        connection.execute("INSERT INTO reviews VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)", values)
        if overturned:
            _overturn(journal, row, "review")
    settled = Settled(id=id_of(row), overturned=overturned, removed_now=removed)
    return Reviewed(**settled, remove=bool(row["remove"]), risk=row["risk"], second_opinion=again)


def let_go(journal: Journal, how: str, id: str | int, reviewer: str) -> None:
    """Skip a comment or hand it back. If the reviewer no longer holds it, there is nothing to do."""
    key = find(journal.connection, id)["id"]
    if (lease := journal.desk.lease_of(key)) and lease.reviewer == reviewer:
        journal.call(how, key)


def appeal(journal: Journal, id: str | int, violating: bool) -> Settled:
    row = find(journal.connection, id)
    if row["appeal"] == violating:
        return Settled(id=id_of(row), overturned=bool(row["appeal_overturned"]), removed_now=violating)
    overturned = journal.call("appeal", row["id"], violating, removed_now(row))
    update = "UPDATE comments SET appeal = ?, appeal_overturned = ? WHERE row = ?"
    journal.connection.execute(update, [violating, overturned, row["row"]])
    if overturned:
        _overturn(journal, row, "appeal")
    return Settled(id=id_of(row), overturned=overturned, removed_now=violating)


def withdraw(journal: Journal, id: str) -> Standing:
    if not (row := find(journal.connection, id))["withdrawn"]:
        journal.call("withdraw", id)
        journal.connection.execute("UPDATE comments SET withdrawn = 1 WHERE row = ?", [row["row"]])
        delete_text(journal.connection, row["row"])
    return standing(journal, id)


def update_views(journal: Journal, id: str | int, views: float) -> Standing:
    row = find(journal.connection, id)
    journal.call("update_views", row["id"], views)
    journal.connection.execute("UPDATE comments SET latest_views = ? WHERE row = ?", [views, row["row"]])
    return standing(journal, id)


def change_model(journal: Journal, name: str) -> bool:
    """Record which model scores the comments from now on. Return whether that is a change."""
    models, desk = fact(journal.connection, "models", []), journal.desk
    if models and models[-1]["name"] == name:
        return False
    has_met_one = desk.counts.submitted or (models and desk.spec.reads_vectors)  # As by the offline table's vectors.
    if has_met_one and desk.spec.follows_changes:
        journal.call("announce_change")
    set_fact(journal.connection, "models", [*models, {"name": name, "first_row": desk.counts.submitted + 1}])
    return desk.counts.submitted > 0


def _overturn(journal: Journal, row: sqlite3.Row, cause: str) -> None:
    journal.connection.execute("UPDATE comments SET overturned = NOT overturned WHERE row = ?", [row["row"]])
    values = row["row"], journal.desk.now, not removed_now(row), cause
    journal.connection.execute("INSERT INTO overturns VALUES (NULL, ?, ?, ?, ?)", values)
