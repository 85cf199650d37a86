"""New comments. A list is taken whole or not at all, and a comment that comes again gets its first answer."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from moderation.live.submissions import by_head, lacking_a_head
from moderation.runtime.errors import InvalidCall
from moderation.service.bodies import Decided, NewComment, Refusal
from moderation.service.model_process import Modelled
from moderation.service.storage.database import insert, packed, set_fact, unpacked
from moderation.service.storage.journal import Journal
from moderation.service.storage.rows import decided, find_all

ByHead = dict[str, float]
_COMMENTS = """comments
    (row, id, id_is_number, time, scores, views, remove, queued, risk, lower, upper, ahead, grounds, audit_chance)"""


class _New(NamedTuple):
    comment: NewComment
    scores: ByHead
    vector: np.ndarray | None


def submit(journal: Journal, comments: Sequence[NewComment], modelled: dict[int, Modelled]) -> list[Decided]:
    """Decide on the new comments and store them. Return an answer for each comment of the list.

    `modelled` has what the model made of the new comments that needed it, by their places in the list.
    """
    desk, ids = journal.desk, [str(comment["id"]) for comment in comments]
    stored = find_all(journal.connection, ids)
    new = _new_ones(desk.heads, comments, ids, modelled, stored)
    answers = {id: decided(row) for id, row in stored.items()}
    first_row, rows, texts, numbers = desk.counts.submitted + 1, [], [], journal.grounds
    for row, (id, (comment, scores, vector)) in enumerate(new.items(), first_row):
        now, given, views = journal.tick(), comment["id"], comment.get("views")
        views = 1.0 if views is None else views
        remove, queued, risk, lower, upper, ahead, grounds = decision = desk.submit(id, scores, vector, views=views)
        answers[id] = {"id": given, "remove": remove, "queued": queued, "risk": risk, "reason": decision.reason}
        chance, is_number = desk.waiting[id].audit_chance if queued else 0.0, type(given) is int
        rows.append(  # SQLite takes a whole number faster than a boolean.
            (row, id, +is_number, now, packed(scores.values()), views, +remove, +queued, risk, lower, upper, ahead,
             numbers[grounds], chance)
        )  # fmt: skip
        if (text := comment.get("text")) is not None:
            texts.append((row, now, text))
    if rows:
        vectors = [one.vector.tolist() for one in new.values() if one.vector is not None]
        journal.record_rows(first_row, desk.counts.submitted, vectors)
        insert(journal.connection, _COMMENTS, rows)
        insert(journal.connection, "texts", texts)
        if first_row == 1:
            set_fact(journal.connection, "heads", desk.heads)
    return [answers[id] for id in ids]


def _new_ones(
    heads: tuple[str, ...], comments: Sequence[NewComment], ids: list[str], modelled: dict[int, Modelled], stored: Any
) -> dict[str, _New]:
    """Return each new comment once, with the scores of the policy's heads in order. Every refusal is made here."""
    new = dict[str, _New]()
    for place, (id, comment) in enumerate(zip(ids, comments, strict=True)):
        if id in stored:
            _check_repeat(comment, heads, unpacked(heads, stored[id]["scores"]), stored[id]["text"])
        elif id in new:
            _check_repeat(comment, heads, new[id].scores, new[id].comment.get("text"))
        else:
            scores = comment.get("scores") or modelled[place].scores
            if tuple(scores) != heads:
                heads = tuple(scores := _of_heads(scores, heads, comment))
            new[id] = _New(comment, scores, modelled[place].vector if place in modelled else None)
    return new


def _check_repeat(comment: NewComment, heads: tuple[str, ...], first_scores: ByHead, first_text: str | None) -> None:
    scores, texts = comment.get("scores"), {comment.get("text"), first_text} - {None}
    if len(texts) > 1 or (scores and _of_heads(scores, heads, comment) != first_scores):
        cause = f"Comment {comment['id']!r:.60} was sent before, with other scores or another text."
        raise Refusal(409, f"{cause} Give an edited comment a new id, and withdraw the old one.")


def _of_heads(scores: ByHead, heads: tuple[str, ...], comment: NewComment) -> ByHead:
    """Return the scores of the policy's heads, in their order. If it has no heads yet, these scores name them."""
    try:
        named = scores if scores.keys() == set(heads) else by_head(scores)
        if not heads and "" in named:
            raise InvalidCall('Each head needs a name with a letter or a digit, as in {"toxicity": 0.93}.')
        if lacking := [head for head in heads if head not in named]:
            raise lacking_a_head(comment["id"], lacking[0], heads)
    except InvalidCall as error:
        raise Refusal(422, str(error)) from error
    return {head: named[head] for head in heads or named}
