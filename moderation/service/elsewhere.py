"""What people do outside the reviewers' page: moderators judge in their own tool, readers report and authors appeal.

As in `changes.py`, each function is one step, and doing it twice counts once, but for a report that names nobody.
"""

import sqlite3

from moderation.service import changes
from moderation.service.bodies import Found, Refusal, Reported, Taken
from moderation.service.queries import reports_on, reviews_of
from moderation.service.reviewing import Judgement, check_reason, correct, own_review, record_review, why_it_is_closed
from moderation.service.state.outside import Sight, Stored
from moderation.service.storage import fingerprints
from moderation.service.storage.database import unpacked
from moderation.service.storage.facts import fact
from moderation.service.storage.journal import Journal
from moderation.service.storage.rows import find, id_of, is_taken_down, latest_views, removed_now
from moderation.service.unnamed import id_with_text

NOBODY = "the platform"
"""A verdict that names no reviewer is stored under this name."""
LEAST_DOUBT = 0.05
"""A report is worth the chance that the decision is wrong, but at least this."""
_MOST_VERDICTS = 2
"""No report queues a comment that has had so many."""


def take_verdict(journal: Journal, which: Found, reviewer: str | None, violating: bool, reason: str | None) -> Taken:
    row = _find(journal, which)
    judgement = Judgement(id_of(row), reviewer or NOBODY, violating, reason)
    if earlier := own_review(journal, row, judgement.reviewer):
        overturned, learnt = _change_of_mind(journal, row, judgement, earlier), bool(earlier["learnt"])
    else:
        overturned, learnt = _first_verdict(journal, row, judgement)
    if removed_now(row := find(journal.connection, row["id"])) == violating:
        journal.feed.end_the_shadow_of(row)
    removed = is_taken_down(find(journal.connection, row["id"]))
    return Taken(id=id_of(row), overturned=overturned, removed_now=removed, learnt=learnt)


def take_verdict_on_text(journal: Journal, text: str, violating: bool) -> str | None:
    """Return the comment's id. A verdict on an unknown text is only counted, since its sender expects no refusal."""
    if id := id_with_text(journal, text):
        take_verdict(journal, {"id": id}, None, violating, None)
    else:
        journal.call("count_an_unmatched_verdict")
    return id


def report(journal: Journal, which: Found, reporter: str | int | None) -> Reported:
    connection, row = journal.connection, _find(journal, which)
    if journal.desk.spec.users_class:
        raise Refusal(409, "A class of your own chooses all its reviews. To decide the comment, use POST /v1/appeals.")
    values = [row["row"], None if reporter is None else fingerprints.hash_of(connection, f"{row['row']} {reporter}")]
    if not connection.execute("SELECT 1 FROM reports WHERE row = ? AND reporter_hash = ?", values).fetchone():
        stored = _stored(journal, row)
        is_settled = row["withdrawn"] or stored.appealed or len(stored.judged_by) >= _MOST_VERDICTS
        worth = max(1 - row["risk"] if is_taken_down(row) else row["risk"], LEAST_DOUBT)
        if is_settled or fingerprints.is_unreadable(connection, row["row"]):
            worth = 0.0
        journal.call("report", row["id"], worth, stored, learns_from_all(journal))
        connection.execute("INSERT INTO reports VALUES (?, ?)", values)
    return Reported(id=id_of(row), queued=row["id"] in journal.desk.waiting, reports=reports_on(journal, row))


def learns_from_all(journal: Journal) -> bool:
    return fact(journal.connection, "settings").get("learn_from") == "all"


def _find(journal: Journal, which: Found) -> sqlite3.Row:
    id, text = which.get("id"), which.get("text")
    if (id is None) == (text is None):
        raise Refusal(422, "Give the comment's `id`, or else its `text` if it came without an id.")
    if id is None and (id := id_with_text(journal, text or "")) is None:
        raise Refusal(404, "No comment has come with this text and without an id. If it had an id, give that.")
    return find(journal.connection, id)


def _first_verdict(journal: Journal, row: sqlite3.Row, judgement: Judgement) -> tuple[bool, bool]:
    """Return whether the verdict overturns the decision, and whether the policy is given it."""
    check_reason(journal, judgement)
    stored, how = _stored(journal, row), (learns_from_all(journal), _sight_of(journal, row))
    waited = journal.desk.now - stored.arrived
    overturned, is_fair, learnt = journal.call(
        "take_verdict", row["id"], judgement.violating, judgement.reviewer, stored, *how
    )
    record_review(
        journal, row, judgement, overturned, waited=waited, unasked=not is_fair, elsewhere=True, learnt=learnt
    )
    return overturned, learnt


def _sight_of(journal: Journal, row: sqlite3.Row) -> Sight:
    """A platform that sends ids is told what is queued, but need not act on that in shadow."""
    if journal.mode.hides_the_queue and fingerprints.has_one(journal.connection, row["row"]):
        return "hidden"
    return "offered" if row["shadow"] else "seen"


def _change_of_mind(journal: Journal, row: sqlite3.Row, judgement: Judgement, review: sqlite3.Row) -> bool:
    """Correct the reviewer's verdict, or else take this as their appeal. Return whether it overturns the decision."""
    query = "SELECT violating, overturned FROM amendments WHERE row = ? AND reviewer = ? ORDER BY number DESC"
    latest = journal.connection.execute(query, [row["row"], judgement.reviewer]).fetchone() or review
    if latest["violating"] == judgement.violating:
        return bool(latest["overturned"])
    is_open = row["appeal"] is None and not why_it_is_closed(journal, row, review)
    return (correct if is_open else changes.appeal)(journal, judgement)["overturned"]


def _stored(journal: Journal, row: sqlite3.Row) -> Stored:
    scores = unpacked(journal.setups.at(row["row"])["heads"], row["scores"])
    arrived = min(row["time"] - journal.desk.records.clock_offset, journal.desk.now)
    judged_by = [one["reviewer"] for one in reviews_of(journal, row)]
    standing = removed_now(row), row["appeal"] is not None, judged_by
    return Stored(row["row"] - 1, scores, latest_views(row), row["risk"], arrived, *standing)
