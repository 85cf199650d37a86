"""Comments that come without an id. The service names them, and tells a retry from a copy and from an edit."""

import secrets
import sqlite3
from collections.abc import Sequence
from typing import Any, NamedTuple

from moderation.live.submissions import ByHead
from moderation.service import changes
from moderation.service.copies.finding import CopyFinder
from moderation.service.model_process import Modelled
from moderation.service.queries import status_of
from moderation.service.storage import fingerprints
from moderation.service.storage.journal import Journal
from moderation.service.storage.rows import find, is_taken_down
from moderation.service.submitting import submit

RETRY_SECONDS, EDIT_SECONDS = 600, 3600


class Post(NamedTuple):
    text: str
    sender: str | None = None
    """This is whatever the request has that tells two comments with one text apart."""
    may_be_stored: bool = True
    is_an_edit: bool = False
    details: dict[str, str] = {}


class Outcome(NamedTuple):
    """What the platform is to do with a comment now. In shadow, that is always to keep it."""

    id: str
    scores: ByHead
    """These are of all the model's heads."""
    risk: float
    remove: bool
    waits: bool


def decide(
    journal: Journal, posts: Sequence[Post], modelled: list[Modelled], finder: CopyFinder | None
) -> list[Outcome]:
    return [_decide(journal, post, one, finder) for post, one in zip(posts, modelled, strict=True)]


def id_with_text(journal: Journal, text: str) -> str | None:
    """Return the comment that is meant by this text: the oldest that waits, or else the latest.

    One that has just had a verdict from elsewhere goes before the latest, so that a retry of that verdict finds it.
    """
    connection = journal.connection
    ids = [one["id"] for one in fingerprints.with_text(connection, fingerprints.hash_of_text(connection, text))]
    waiting = [id for id in reversed(ids) if id in journal.desk.waiting]
    query = f"""SELECT id FROM comments JOIN reviews USING (row) WHERE elsewhere AND reviews.time > ?
        AND id IN ({",".join("?" * len(ids))}) ORDER BY number DESC LIMIT 1"""
    judged = connection.execute(query, [journal.clock.stamp - RETRY_SECONDS, *ids]).fetchone() or ()
    return next(iter([*waiting, *judged, *ids]), None)


def _decide(journal: Journal, post: Post, modelled: Modelled, finder: CopyFinder | None) -> Outcome:
    """A sender may also claim a comment that has come without one, since Coral asks twice about each comment."""
    connection, (scores, vector) = journal.connection, modelled
    text_hash = fingerprints.hash_of_text(connection, post.text)
    sender_hash = None if post.sender is None else fingerprints.hash_of(connection, post.sender)
    alike, vector = fingerprints.with_text(connection, text_hash), vector if post.may_be_stored else None
    recent = {one["sender_hash"]: one["id"] for one in alike if one["time"] > journal.clock.stamp - RETRY_SECONDS}
    if sender_hash in recent:
        return _outcome(journal, find(connection, recent[sender_hash]), Modelled(scores, vector))
    journal.touch()
    if post.is_an_edit and sender_hash:
        _withdraw_the_edited(journal, sender_hash)
    if not (id := recent.get(None)):
        comment: Any = {"id": (id := secrets.token_hex(12))}
        comment |= {"text": post.text, **post.details} if post.may_be_stored else {}
        earlier = find(connection, alike[0]["id"]) if alike and not post.may_be_stored else None
        original = finder.original_of_a_repeat(post.text, earlier) if finder and earlier else None
        submit(journal, [comment], {0: Modelled(scores, vector)}, finder, original)
    fingerprints.store(connection, (row := find(connection, id))["row"], text_hash, sender_hash)
    return _outcome(journal, row, Modelled(scores, vector))


def _withdraw_the_edited(journal: Journal, sender_hash: bytes) -> None:
    """If the sender has written several comments of late, it cannot be told which is edited, and all of them stay."""
    latest = fingerprints.latest_two_of(journal.connection, sender_hash)
    if len(ids := [one["id"] for one in latest if one["time"] > journal.clock.stamp - EDIT_SECONDS]) == 1:
        changes.withdraw(journal, ids[0])


def _outcome(journal: Journal, row: sqlite3.Row, modelled: Modelled) -> Outcome:
    """A retry gets the first risk, unless the policy has had a verdict since."""
    if journal.mode.shadow:
        return Outcome(row["id"], modelled.scores, row["risk"], remove=False, waits=False)
    records = journal.desk.records
    has_learnt = records.last_verdict is not None and records.last_verdict + records.clock_offset > row["time"]
    risk = journal.desk.risk(*modelled) if has_learnt else row["risk"]
    return Outcome(
        row["id"], modelled.scores, risk, is_taken_down(row), status_of(journal, row) in ("waiting", "claimed")
    )
