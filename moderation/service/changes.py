"""What the platform and the lead can do to stored comments. Doing it twice gives the first answer, and counts once.

Each function is one step within a transaction, and raises `Refusal` only before it has changed anything.
"""

from moderation.service.bodies import Erased, Settled, Standing
from moderation.service.queries import standing
from moderation.service.reviewing import Judgement, check_reason, record_amendment
from moderation.service.storage import texts
from moderation.service.storage.journal import Journal
from moderation.service.storage.rows import find, id_of, is_taken_down, removed_now


def appeal(journal: Journal, judgement: Judgement) -> Settled:
    row, violating = find(journal.connection, judgement.id), judgement.violating
    query = "SELECT reviewer, violating, reason, overturned FROM amendments WHERE row = ? AND kind = 'appeal'"
    latest = journal.connection.execute(f"{query} ORDER BY number DESC", [row["row"]]).fetchone()
    if latest and tuple(latest)[:3] == judgement[1:]:
        return Settled(id=id_of(row), overturned=bool(latest["overturned"]), removed_now=is_taken_down(row))
    check_reason(journal, judgement)
    overturned = journal.call("appeal", row["id"], violating, removed_now(row))
    journal.connection.execute("UPDATE comments SET appeal = ? WHERE row = ?", [violating, row["row"]])
    record_amendment(journal, row, judgement, overturned)
    return Settled(id=id_of(row), overturned=overturned, removed_now=is_taken_down(find(journal.connection, row["id"])))


def withdraw(journal: Journal, id: str) -> Standing:
    _withdraw(journal, id)
    return standing(journal, id)


def erase_author(journal: Journal, author: str) -> Erased:
    ids = texts.ids_of_author(journal.connection, author)
    for id in ids:
        _withdraw(journal, id)
    return Erased(erased=len(ids))


def update_views(journal: Journal, id: str | int, views: float) -> Standing:
    row = find(journal.connection, id)
    journal.call("update_views", row["id"], views)
    journal.connection.execute("UPDATE comments SET latest_views = ? WHERE row = ?", [views, row["row"]])
    return standing(journal, id)


def change_model(journal: Journal, name: str, announcing: bool = True) -> bool:
    """Record which model scores the comments from now on. Return whether that is a change."""
    models, desk = journal.setups.models, journal.desk
    if models and models[-1]["name"] == name:
        return False
    has_met_one = desk.counts.submitted or (models and desk.spec.reads_vectors)  # As by the offline table's vectors.
    if announcing and has_met_one and desk.spec.follows_changes:
        journal.call("announce_change")
    journal.set_fact("models", [*models, {"name": name, "first_row": desk.counts.submitted + 1}])
    return desk.counts.submitted > 0


def _withdraw(journal: Journal, id: str) -> None:
    if not (row := find(journal.connection, id))["withdrawn"]:
        journal.call("withdraw", id)
        journal.connection.execute("UPDATE comments SET withdrawn = 1 WHERE row = ?", [row["row"]])
        texts.erase(journal.connection, row["row"], row["row"])
