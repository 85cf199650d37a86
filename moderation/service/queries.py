"""The service's answers that change nothing."""

import sqlite3
from typing import Any

import numpy as np

from moderation.runtime.errors import InvalidCall
from moderation.service.bodies import Overturn, Overturns, Overview, Refusal, Standing
from moderation.service.storage.database import fact, unpacked
from moderation.service.storage.journal import Journal
from moderation.service.storage.rows import decided, find, find_all, id_of, moment, removed_now

_LATEST_WAITS = """SELECT latest.time - comments.time
    FROM (SELECT row, time FROM reviews ORDER BY number DESC LIMIT 1000) AS latest JOIN comments USING (row)"""
_OVERTURNS = """SELECT overturns.*, id, id_is_number FROM overturns JOIN comments USING (row)
    WHERE cursor > ? ORDER BY cursor LIMIT ?"""


def standing(journal: Journal, id: str | int) -> Standing:
    row = find(journal.connection, id)
    verdicts = _verdicts(journal, row)
    appealed = row["appeal"] is not None
    return Standing(
        **decided(row),
        violating=bool(row["appeal"]) if appealed else verdicts[-1] if verdicts else None,
        removed_now=removed_now(row),
        status=status_of(journal, row),
        reviews=len(verdicts),
        appealed=appealed,
        time=moment(row["time"]),
        scores=unpacked(journal.desk.heads, row["scores"]),
        views=row["views"] if row["latest_views"] is None else row["latest_views"],
        text=row["text"],
    )


def status_of(journal: Journal, row: sqlite3.Row) -> Any:
    if row["withdrawn"]:
        return "withdrawn"
    if row["id"] in journal.desk.waiting:
        return "claimed" if journal.desk.lease_of(row["id"]) else "waiting"
    return "reviewed" if _verdicts(journal, row) else "expired" if row["queued"] else "not_queued"


def known_ids(journal: Journal, ids: list[str]) -> set[str]:
    return set(find_all(journal.connection, ids))


def risk(journal: Journal, scores: dict[str, float], vector: np.ndarray | None) -> float:
    try:
        return journal.desk.risk(scores, vector)
    except InvalidCall as error:
        raise Refusal(422, str(error)) from error


def overturns(journal: Journal, after: int, limit: int) -> Overturns:
    [last] = journal.connection.execute("SELECT coalesce(max(cursor), 0) FROM overturns").fetchone()
    if after > last:
        cause = f"The feed ends at the cursor {last}, before {after}. The file may have been restored from a backup."
        raise Refusal(409, f"{cause} Go on with after={last}.")
    found = [
        Overturn(cursor=o["cursor"], id=id_of(o), remove=bool(o["remove"]), cause=o["cause"], time=moment(o["time"]))
        for o in journal.connection.execute(_OVERTURNS, [after, limit])
    ]
    return Overturns(overturns=found, cursor=found[-1]["cursor"] if found else after)


def overview(journal: Journal) -> Overview:
    desk, waits = journal.desk, [wait for [wait] in journal.connection.execute(_LATEST_WAITS)]
    median, p95 = np.percentile(waits, [50, 95]).tolist() if waits else (None, None)
    return Overview(
        **desk.stats().as_dict(),
        wait_median_seconds=median,
        wait_p95_seconds=p95,
        policy=desk.spec.name,
        heads=list(desk.heads),
        min_precision=getattr(desk.spec.parameters, "min_precision", None),
        audit_rate=desk.queue_settings.audit_rate,
        synthetic=fact(journal.connection, "synthetic", False),
    )


def _verdicts(journal: Journal, row: sqlite3.Row) -> list[bool]:
    found = journal.connection.execute("SELECT violating FROM reviews WHERE row = ? ORDER BY number", [row["row"]])
    return [bool(violating) for [violating] in found]
