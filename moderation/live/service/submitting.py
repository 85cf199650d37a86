"""New comments. A list is taken whole or not at all, and a comment that comes again gets its first answer."""

from collections.abc import Sequence
from typing import Any

from moderation.live.service.bodies import Decided, NewComment
from moderation.live.service.database import insert, packed, set_fact, unpacked
from moderation.live.service.errors import Refusal
from moderation.live.service.journal import Journal
from moderation.live.service.rows import decided, find_all
from moderation.live.submissions import by_head, lacking_a_head
from moderation.runtime.errors import InvalidCall

ByHead = dict[str, float]
_COMMENTS = "comments (row, id, id_is_number, time, scores, views, remove, queued, risk, reason, audit_chance)"


def submit(journal: Journal, comments: Sequence[NewComment], modelled: dict[int, ByHead]) -> list[Decided]:
    """`modelled` has the model's scores for the new comments that brought none, by their places in the list."""
    desk, ids = journal.desk, [str(comment["id"]) for comment in comments]
    stored = find_all(journal.connection, ids)
    contents = _checked(desk.heads, comments, ids, modelled, stored)
    answers = {id: decided(row) for id, row in stored.items()}
    rows, texts = [], []
    for id, comment in zip(ids, comments, strict=True):
        if id in answers:
            continue
        (scores, text), now = contents[id], journal.tick()
        views = 1.0 if (given := comment.get("views")) is None else given
        decision = journal.submit(id, scores, views)
        (remove, queued, risk), reason, row = decision[:3], decision.reason, desk.counts.submitted
        answers[id] = {"id": comment["id"], "remove": remove, "queued": queued, "risk": risk, "reason": reason}
        chance, is_number = desk.waiting[id].audit_chance if queued else 0.0, type(comment["id"]) is int
        values = packed(scores.values())
        # SQLite takes a whole number faster than a boolean.
        rows.append((row, id, +is_number, now, values, views, +remove, +queued, risk, reason, chance))
        if text is not None:
            texts.append((row, now, text))
    insert(journal.connection, _COMMENTS, rows)
    insert(journal.connection, "texts", texts)
    if rows and rows[0][0] == 1:
        set_fact(journal.connection, "heads", desk.heads)
    return [answers[id] for id in ids]


def _checked(
    heads: tuple[str, ...], comments: Sequence[NewComment], ids: list[str], modelled: dict[int, ByHead], stored: Any
) -> dict[str, tuple[ByHead, str | None]]:
    """Return the scores and the text of each id, with the policy's heads in order. Every refusal is made here."""
    contents = {id: (unpacked(heads, row["scores"]), row["text"]) for id, row in stored.items()}
    for place, (id, comment) in enumerate(zip(ids, comments, strict=True)):
        text, own, first = comment.get("text"), comment.get("scores"), contents.get(id)
        scores = own or (first[0] if first else modelled[place])
        if tuple(scores) != heads:
            try:
                named = scores if scores.keys() == set(heads) else by_head(scores)
                heads = heads or _first_heads(named)
                if lacking := [head for head in heads if head not in named]:
                    raise lacking_a_head(comment["id"], lacking[0], heads)
            except InvalidCall as error:
                raise Refusal(422, str(error)) from error
            scores = {head: named[head] for head in heads}
        if first is None:
            contents[id] = scores, text
        elif scores != first[0] or (None not in (text, first[1]) and text != first[1]):
            cause = f"Comment {comment['id']!r:.60} was sent before, with other scores or another text."
            raise Refusal(409, f"{cause} Give an edited comment a new id, and withdraw the old one.")
    return contents


def _first_heads(scores: ByHead) -> tuple[str, ...]:
    if "" in scores:
        raise InvalidCall('Each head needs a name with a letter or a digit, as in {"toxicity": 0.93}.')
    return tuple(scores)
