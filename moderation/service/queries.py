"""The service's answers on comments, which change nothing."""

import sqlite3
from typing import Any

import numpy as np

from moderation.runtime.errors import InvalidCall
from moderation.service.bodies import Overturns, PastVerdict, Refusal, Standing
from moderation.service.storage.database import unpacked
from moderation.service.storage.journal import Journal
from moderation.service.storage.rows import decided, find, find_all, is_taken_down, latest_views, moment


def standing(journal: Journal, id: str | int) -> Standing:
    row = find(journal.connection, id)
    reviews, setup = reviews_of(journal, row), journal.setups.at(row["row"])
    appealed = row["appeal"] is not None
    return Standing(
        **decided(row),
        violating=bool(row["appeal"]) if appealed else bool(reviews[-1]["violating"]) if reviews else None,
        removed_now=is_taken_down(row),
        status=status_of(journal, row),
        reviews=len(reviews),
        appealed=appealed,
        reports=reports_on(journal, row),
        time=moment(row["time"]),
        scores=unpacked(setup["heads"], row["scores"]),
        views=latest_views(row),
        text=row["text"],
        author=row["author"],
        url=row["url"],
        context=row["context"],
        model=journal.setups.model_at(row["row"]),
        policy=journal.setups.policy_at(row["row"]),
        group=_name_of_its_group(journal, row),
        verdicts=_history(journal, row, reviews) if reviews or appealed else [],
    )


def status_of(journal: Journal, row: sqlite3.Row) -> Any:
    if row["withdrawn"]:
        return "withdrawn"
    if row["id"] in journal.desk.waiting:
        return "claimed" if journal.desk.lease_of(row["id"]) else "waiting"
    if reviews_of(journal, row):
        return "reviewed"
    if row["removed_late"]:
        return "removed_late"
    if (group := journal.desk.groups.by_member.get(row["id"])) and group.size > 1:
        if group.verdict is None and group.place in journal.desk.waiting:
            return "waiting"
        if group.verdict is not None:
            return "reviewed"
    return "expired" if row["queued"] else "not_queued"


def reports_on(journal: Journal, row: sqlite3.Row) -> int:
    return journal.connection.execute("SELECT count(*) FROM reports WHERE row = ?", [row["row"]]).fetchone()[0]


def _name_of_its_group(journal: Journal, row: sqlite3.Row) -> str | None:
    """A group that the service has found goes by the id of its first comment."""
    query = "SELECT id FROM comments WHERE row = (SELECT copy_of FROM comments WHERE copy_of = ? LIMIT 1)"
    if row["group_name"] is not None:
        return row["group_name"]
    first = journal.connection.execute(query, [row["copy_of"] or row["row"]]).fetchone()
    return first and first["id"]


def known_ids(journal: Journal, ids: list[str]) -> set[str]:
    return set(find_all(journal.connection, ids))


def risk(journal: Journal, scores: dict[str, float], vector: np.ndarray | None) -> float:
    try:
        return journal.desk.risk(scores, vector)
    except InvalidCall as error:
        raise Refusal(422, str(error)) from error


def overturns(journal: Journal, after: int, limit: int, latest: bool) -> Overturns:
    return journal.feed.after(after, limit, latest)


def reviews_of(journal: Journal, row: sqlite3.Row) -> list[sqlite3.Row]:
    return journal.connection.execute("SELECT * FROM reviews WHERE row = ? ORDER BY number", [row["row"]]).fetchall()


def _history(journal: Journal, row: sqlite3.Row, reviews: list[sqlite3.Row]) -> list[PastVerdict]:
    """Return each verdict as it was first given, and each amendment, in order. A wrong clock may not show that."""
    amendments = journal.connection.execute("SELECT * FROM amendments WHERE row = ? ORDER BY number", [row["row"]])
    events: list[Any] = [
        dict(one) | {"kind": "elsewhere" if one["elsewhere"] else "review", "reviews_before": at + 0.5}
        for at, one in enumerate(reviews)
    ]
    events += map(dict, amendments)
    for correction in reversed([one for one in events if one["kind"] == "correction"]):
        review = next(one for one in events if one["reviewer"] == correction["reviewer"])
        review |= {"violating": correction["was_violating"], "reason": correction["was_reason"]}
    return [
        PastVerdict(
            kind=one["kind"],
            reviewer=one["reviewer"],
            violating=bool(one["violating"]),
            reason=one["reason"],
            time=None if one["time"] is None else moment(one["time"]),
        )
        for one in sorted(events, key=lambda one: one["reviews_before"])
    ]
