"""New comments. A list is taken whole or not at all, and a comment that comes again gets its first answer."""

import sqlite3
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from moderation.live.submissions import ByHead, by_head, lacking_a_head
from moderation.policies.ahead import placed
from moderation.runtime.errors import InvalidCall
from moderation.service.bodies import Decided, NewComment, Refusal
from moderation.service.copies.finding import CopyFinder
from moderation.service.model_process import Modelled
from moderation.service.storage.database import insert, packed, unpacked
from moderation.service.storage.journal import Journal, name_of_group
from moderation.service.storage.rows import as_in_shadow, decided, find_all
from moderation.service.storage.texts import DETAILS, NULL, checksum, row_for

_COMMENTS = """comments
    (row, id, id_is_number, time, scores, views, remove, queued, risk, lower, upper, ahead, grounds, audit_chance,
    text_checksum, group_name, copy_of)"""
_DETAILED = frozenset(DETAILS)


class _New(NamedTuple):
    comment: NewComment
    scores: ByHead
    vector: np.ndarray | None


class _Unstored(NamedTuple):
    """These are the rows of the comments that the desk has decided on. Many are stored faster together than singly."""

    journal: Journal
    comments: list[tuple[Any, ...]]
    texts: list[tuple[Any, ...]]
    vectors: list[list[int]]

    def store(self) -> None:
        journal, comments, texts, vectors = self
        if comments:
            journal.record_rows(comments[0][0], comments[-1][0], vectors)
            insert(journal.connection, _COMMENTS, comments)
            insert(journal.connection, "texts", texts)
            if journal.mode.shadow:
                journal.connection.execute("UPDATE comments SET shadow = 1 WHERE row >= ?", comments[0][:1])
            if comments[0][0] == 1:
                journal.set_fact("heads", journal.desk.heads)
            for rows in (comments, texts, vectors):
                rows.clear()


def submit(
    journal: Journal,
    comments: Sequence[NewComment],
    modelled: dict[int, Modelled],
    finder: CopyFinder | None = None,
    copy_of: int | None = None,
) -> list[Decided]:
    """Decide on the new comments and store them. Return an answer for each comment of the list.

    `modelled` has what the model made of the new comments that needed it, by their places in the list. `copy_of` is
    the row of the first comment of their group, if the caller has found that.
    """
    desk, ids = journal.desk, [str(comment["id"]) for comment in comments]
    stored = find_all(journal.connection, ids)
    new = _new_ones(journal, comments, ids, modelled, stored)
    if new:
        journal.touch()
    answers = {id: decided(row) for id, row in stored.items()}
    unstored, numbers = _Unstored(journal, [], [], []), journal.grounds
    for row, (id, (comment, scores, vector)) in enumerate(new.items(), desk.counts.submitted + 1):
        now, given, views, text = journal.tick(), comment["id"], comment.get("views"), comment.get("text")
        views, name, original = 1.0 if views is None else views, comment.get("group"), copy_of
        if name is not None:
            name = str(name)
        elif text and finder:
            original = finder.original_of(row, text, scores, unstored.store)
        decision = desk.submit(id, scores, vector, name_of_group(name, original), views=views)
        remove, queued, risk, lower, upper, ahead, grounds = decision
        answers[id] = {"id": given, "remove": remove, "queued": queued, "risk": risk, "reason": decision.reason}
        if journal.mode.shadow:
            answers[id] = as_in_shadow(answers[id])
        chance, is_number = desk.waiting[id].audit_chance if queued else 0.0, type(given) is int
        unstored.comments.append(  # SQLite takes a whole number faster than a boolean.
            (row, id, +is_number, now, packed(scores.values()), views, +remove, +queued, risk, lower, upper, ahead,
             numbers[grounds], chance, NULL if text is None else checksum(text), name or NULL, original or NULL)
        )  # fmt: skip
        if not _DETAILED.isdisjoint(comment) and (details := row_for(row, desk.now, comment)):
            unstored.texts.append(details)
        if vector is not None:
            unstored.vectors.append(vector.tolist())
    unstored.store()
    return [answers[id] for id in ids]


def _new_ones(
    journal: Journal, comments: Sequence[NewComment], ids: list[str], modelled: dict[int, Modelled], stored: Any
) -> dict[str, _New]:
    """Return each new comment once, with the scores of the policy's heads in order. Every refusal is made here."""
    new, heads = dict[str, _New](), journal.desk.heads
    for place, (id, comment) in enumerate(zip(ids, comments, strict=True)):
        if id in stored:
            _check_against_the_file(journal, comment, stored[id])
        elif id in new:
            _check_repeat(comment, new[id].scores, len({comment.get("text"), new[id].comment.get("text")} - {None}) > 1)
        else:
            scores = comment.get("scores") or modelled[place].scores
            if tuple(scores) != heads:
                heads = tuple(scores := _of_heads(scores, heads, comment))
            new[id] = _New(comment, scores, modelled[place].vector if place in modelled else None)
    if new and not journal.desk.heads:
        _check_the_rules(journal, heads)
    return new


def _check_the_rules(journal: Journal, heads: tuple[str, ...]) -> None:
    try:
        placed(journal.desk.queue_settings.always_review, heads)
    except InvalidCall as error:
        raise Refusal(422, f"{error} The first comment names the heads, so send it with that score too.") from error


def _check_against_the_file(journal: Journal, comment: NewComment, row: sqlite3.Row) -> None:
    """Of an erased text, only its checksum is left. Schema 1 kept none, so then no text may follow a withdrawal."""
    if (text := comment.get("text")) is None:
        is_edited = False
    elif row["text"] is not None:
        is_edited = text != row["text"]
    else:
        is_edited = bool(row["withdrawn"]) if row["text_checksum"] is None else checksum(text) != row["text_checksum"]
    _check_repeat(comment, unpacked(journal.setups.at(row["row"])["heads"], row["scores"]), is_edited)


def _check_repeat(comment: NewComment, first_scores: ByHead, is_edited: bool) -> None:
    scores = comment.get("scores")
    if is_edited or (scores and _of_heads(scores, tuple(first_scores), comment) != first_scores):
        cause = f"Comment {comment['id']!r:.60} was sent before, with other scores or another text."
        raise Refusal(409, f"{cause} Give an edited comment a new id, and withdraw the old one.")


def _of_heads(scores: ByHead, heads: tuple[str, ...], comment: NewComment) -> ByHead:
    """Return the scores of the policy's heads, in their order. If it has no heads yet, these scores name them."""
    try:
        named = scores if scores.keys() == set(heads) else by_head(scores) | (scores if heads else {})
        if not heads and "" in named:
            raise InvalidCall('Each head needs a name with a letter or a digit, as in {"toxicity": 0.93}.')
        if lacking := [head for head in heads if head not in named]:
            raise lacking_a_head(comment["id"], lacking[0], heads)
    except InvalidCall as error:
        raise Refusal(422, str(error)) from error
    return {head: named[head] for head in heads or named}
