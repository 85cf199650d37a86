"""What a reviewer can do and ask. As in `changes.py`, each function is one step, and doing it twice counts once."""

import sqlite3
from itertools import islice
from typing import Any, NamedTuple, cast

from moderation.live.backlog import Lease
from moderation.live.copies import sample_of
from moderation.runtime.errors import InvalidCall
from moderation.service.bodies import (
    Claimed,
    Copy,
    Holding,
    OwnVerdict,
    OwnVerdicts,
    Refusal,
    Reviewed,
    Shown,
    ShownGroup,
)
from moderation.service.queries import status_of
from moderation.service.state.desk import CORRECTION_SECONDS, MOST_CORRECTABLE
from moderation.service.storage.facts import fact
from moderation.service.storage.fingerprints import is_unreadable
from moderation.service.storage.journal import Journal
from moderation.service.storage.rows import find, id_of, is_in_shadow, is_taken_down, moment, removed_now

_OWN_VERDICTS_SHOWN, _COPIES_SHOWN = 10, 4
_NO_VERDICT_WANTED = {
    "not_queued": "was never queued. To decide it anyway, send an appeal",
    "reviewed": "has been reviewed by someone else",
    "waiting": "waits as one of a group, for which another of its comments is in the queue",
    "removed_late": "has been removed, now that the audits allow it",
    "expired": "has expired",
    "withdrawn": "has been withdrawn",
}


class Judgement(NamedTuple):
    """A verdict as it was sent. Only an appeal's may lack a name."""

    id: str | int
    reviewer: Any
    violating: bool
    reason: str | None


def claim(journal: Journal, reviewer: str, device: str | None) -> Claimed | None:
    """Return the comment that the reviewer holds on this device, or else lease the next."""
    desk = journal.desk
    waiting = desk.held_by(reviewer, device)
    while waiting is None and desk.may_have_one_for(reviewer):
        if not (waiting := journal.call("hand_out", reviewer, device)):
            break
        if is_unreadable(journal.connection, waiting.comment.job + 1):
            waiting = journal.call("hide", waiting.id)
    if waiting is None:
        return None
    end = cast(float, cast(Lease, desk.lease_of(waiting.id)).end) + desk.records.clock_offset
    return Claimed(**_shown(journal, find(journal.connection, waiting.id)), lease_end=moment(end))


def review(journal: Journal, judgement: Judgement) -> Reviewed:
    id, reviewer, violating, _ = judgement
    desk, row = journal.desk, find(journal.connection, id)
    if earlier := own_review(journal, row, reviewer):
        if earlier["violating"] != violating:
            cause = f"{reviewer!r:.60} has given the other verdict on comment {id!r:.60}."
            raise Refusal(409, f"{cause} To correct it, use POST /v1/reviews/correct, or else send an appeal.")
        return _reply(journal, row, **earlier)
    if not (waiting := desk.waiting.get(row["id"])):
        raise Refusal(409, f"Comment {id!r:.60} {_NO_VERDICT_WANTED[status_of(journal, row)]}.")
    if reviewer in waiting.late and (lease := desk.lease_of(row["id"])) and lease.reviewer != reviewer:
        raise Refusal(409, f"The lease on comment {id!r:.60} ran out, and another reviewer now holds it.")
    check_reason(journal, judgement)
    claimed, unasked = desk.claim_of(row["id"], reviewer), waiting.unasked and not waiting.teaches
    try:
        overturned = journal.call("review", row["id"], violating, reviewer)
    except InvalidCall as error:
        raise Refusal(409, str(error)) from error
    held = claimed and desk.now - claimed.time
    outcome = record_review(
        journal, row, judgement, overturned, waited=desk.now - waiting.arrived, held=held, unasked=unasked
    )
    return _reply(journal, row, **outcome)


def record_review(
    journal: Journal, row: sqlite3.Row, judgement: Judgement, overturned: bool, **columns: Any
) -> dict[str, Any]:
    """Store a verdict that the desk has taken, with any further columns. Return what has come of it."""
    _, reviewer, violating, reason = judgement
    outcome, time = _outcome(journal, row, violating, overturned), journal.clock.stamp
    values = {"row": row["row"], "reviewer": reviewer, "violating": violating, "reason": reason, "time": time}
    values |= columns | outcome
    journal.connection.execute(
        f"INSERT INTO reviews ({', '.join(values)}) VALUES ({', '.join('?' * len(values))})", list(values.values())
    )
    journal.feed.follow(row, time, "review", violating, overturned)
    _pass_on_what_follows(journal)
    return outcome


def correct(journal: Journal, judgement: Judgement) -> Reviewed:
    """Put this verdict in the place of the reviewer's own. `overturned` says whether that changes the decision."""
    id, reviewer, violating, reason = judgement
    connection, row = journal.connection, find(journal.connection, id)
    if not (earlier := own_review(journal, row, reviewer)):
        raise Refusal(409, f"{reviewer!r:.60} has given no verdict on comment {id!r:.60}, so none can be corrected.")
    if (earlier["violating"], earlier["reason"]) == (violating, reason):
        query = "SELECT overturned FROM amendments WHERE row = ? AND kind = 'correction' AND reviewer = ?"
        flags = connection.execute(f"{query} ORDER BY number DESC", [row["row"], reviewer]).fetchone()
        return _reply(journal, row, **dict(earlier) | {"overturned": flags and flags[0]})
    if why := why_it_is_closed(journal, row, earlier):
        cause = f"The verdict on comment {id_of(row)!r:.60} can no longer be corrected, because {why}."
        raise Refusal(409, f"{cause} A lead can still overrule it.")
    check_reason(journal, judgement)
    journal.touch()
    standing = removed_now(row), row["appeal"] is not None, bool(row["withdrawn"])
    changed = earlier["violating"] != violating and journal.call("correct", row["id"], violating, *standing)
    outcome = _outcome(journal, row, violating, changed)
    values = outcome | {"overturned": cast(Any, journal.desk.latest_verdict_on(row["id"])).overturned}
    values |= {"violating": violating, "reason": reason}
    update = f"UPDATE reviews SET {', '.join(f'{name} = ?' for name in values)} WHERE number = ?"
    connection.execute(update, [*values.values(), earlier["number"]])
    record_amendment(journal, row, judgement, changed, earlier)
    _pass_on_what_follows(journal)
    return _reply(journal, row, **outcome)


def let_go(journal: Journal, how: str, id: str | int, reviewer: str, device: str | None) -> None:
    """Skip a comment or hand it back. If the reviewer no longer holds it, there is nothing to do."""
    if _holds(journal, key := find(journal.connection, id)["id"], reviewer, device):
        journal.call(how, key)


def holding(journal: Journal, id: str | int, reviewer: str, device: str | None) -> Holding:
    row = find(journal.connection, id)
    if own_review(journal, row, reviewer):
        return Holding(state="judged")
    if not (waiting := journal.desk.waiting.get(row["id"])):
        return Holding(
            state="not_yours" if (status := status_of(journal, row)) in ("not_queued", "waiting") else status
        )
    if _holds(journal, row["id"], reviewer, device):
        return Holding(state="yours")
    if reviewer in waiting.skipped_by:
        return Holding(state="skipped")
    if journal.desk.lease_of(row["id"]):
        return Holding(state="taken")
    return Holding(state="lapsed" if reviewer in waiting.late else "not_yours")


def own_verdicts(journal: Journal, reviewer: str) -> OwnVerdicts:
    """Return the latest verdicts that the reviewer can still correct, newest first."""
    latest = {one.before.id: one for one in journal.desk.recent}
    own = (one for one in reversed(journal.desk.recent) if one.reviewer == reviewer and latest[one.before.id] is one)
    verdicts = []
    for one in islice(own, _OWN_VERDICTS_SHOWN):
        row = find(journal.connection, one.before.id)
        reason = cast(sqlite3.Row, own_review(journal, row, reviewer))["reason"]
        verdicts.append(
            OwnVerdict(**_shown(journal, row), violating=one.violating, reason=reason, removed_now=is_taken_down(row))
        )
    return OwnVerdicts(verdicts=verdicts)


def rules(journal: Journal) -> list[str]:
    return fact(journal.connection, "settings").get("rule", [])


def check_reason(journal: Journal, judgement: Judgement) -> None:
    """A team that has named no rules may give any reason."""
    if judgement.reason is not None and (known := rules(journal)) and judgement.reason not in known:
        raise Refusal(422, f"The reason {judgement.reason!r:.60} is none of the team's rules: {', '.join(known)}.")


def record_amendment(
    journal: Journal, row: sqlite3.Row, judgement: Judgement, overturned: bool, corrected: sqlite3.Row | None = None
) -> None:
    """Add an appeal, or the correction of a review, to the comment's history, and if need be to the feed."""
    kind, was = ("correction", [corrected["violating"], corrected["reason"]]) if corrected else ("appeal", [None] * 2)
    time = journal.clock.stamp
    values = [row["row"], kind, judgement.reviewer, time, judgement.violating, judgement.reason, overturned, *was]
    reviews_before = "SELECT count(*) FROM reviews WHERE row = ?"
    journal.connection.execute(
        f"INSERT INTO amendments VALUES (NULL, {'?, ' * 9}({reviews_before}))", [*values, row["row"]]
    )
    cause = "review" if corrected else "appeal"
    journal.feed.follow(row, time, cause, judgement.violating, overturned, corrected is not None)


def _pass_on_what_follows(journal: Journal) -> None:
    """Put into the feed what a verdict has done to other comments: to its copies, and to those that the floor held."""
    for id, _, cause in journal.call("take_overturns") if journal.desk.may_have_overturns() else ():
        journal.feed.overturn(row := find(journal.connection, id), journal.clock.stamp, cause)
        if cause == "late_removal":
            journal.connection.execute("UPDATE comments SET removed_late = 1 WHERE row = ?", [row["row"]])


def why_it_is_closed(journal: Journal, row: sqlite3.Row, own: sqlite3.Row) -> str:
    """Return why this verdict can no longer be corrected, or else nothing."""
    query = "SELECT 1 FROM reviews WHERE row = ? AND number > ?"
    if journal.connection.execute(query, [row["row"], own["number"]]).fetchone():
        return "another reviewer has judged the comment since"
    if journal.desk.latest_verdict_on(row["id"]):
        return ""
    age = f"{CORRECTION_SECONDS // 60} minutes or {MOST_CORRECTABLE:,} verdicts"
    return f"it is over {age} old, or came before a switch or an upgrade"


def _holds(journal: Journal, id: str, reviewer: str, device: str | None) -> bool:
    """A request that names no device speaks for all of the reviewer's."""
    if not ((lease := journal.desk.lease_of(id)) and lease.reviewer == reviewer):
        return False
    return device is None or (claimed := journal.desk.claim_of(id, reviewer)) is None or claimed.device == device


def own_review(journal: Journal, row: sqlite3.Row, reviewer: str) -> sqlite3.Row | None:
    query = "SELECT number, violating, reason, overturned, removed_now, again, overruled_by, learnt FROM reviews"
    return journal.connection.execute(f"{query} WHERE row = ? AND reviewer = ?", [row["row"], reviewer]).fetchone()


def _outcome(journal: Journal, row: sqlite3.Row, violating: bool, overturned: bool) -> dict[str, Any]:
    """Return what has come of a verdict, by its columns in the table of reviews."""
    removed, again = removed_now(row) != overturned, journal.desk.wants_another_verdict(row["id"])
    overruled_by = None if removed == violating else "policy" if row["appeal"] is None else "appeal"
    return {"overturned": overturned, "removed_now": removed, "again": again, "overruled_by": overruled_by}


def _reply(journal: Journal, comment: sqlite3.Row, **outcome: Any) -> Reviewed:
    reply = Reviewed(
        id=id_of(comment), overturned=bool(outcome["overturned"]), removed_now=bool(outcome["removed_now"]),
        remove=bool(comment["remove"]), risk=comment["risk"], second_opinion=bool(outcome["again"]),
    )  # fmt: skip
    if comment["shadow"]:
        reply |= {"remove": False, "would_remove": reply["remove"]}
        reply["removed_now"] &= not is_in_shadow(find(journal.connection, comment["id"]))
    if outcome["overruled_by"]:
        reply["overruled_by"] = outcome["overruled_by"]
    return reply


def _shown(journal: Journal, row: sqlite3.Row) -> Shown:
    details: Any = {name: row[name] for name in ("url", "context") if row[name] is not None}
    if (group := journal.desk.groups.by_member.get(row["id"])) and group.size > 1:
        others = (find(journal.connection, id) for id in sample_of(group, row["id"], _COPIES_SHOWN))
        details["group"] = ShownGroup(
            size=group.size, members=[Copy(id=id_of(one), text=one["text"]) for one in others]
        )
    return Shown(id=id_of(row), text=row["text"], **details)
