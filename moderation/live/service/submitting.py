"""New comments. A list is taken whole or not at all, and a comment that comes again gets its first answer."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from pydantic_core import from_json, to_json

from moderation.live.service.bodies import Decided, NewComment
from moderation.live.service.errors import Refusal
from moderation.live.service.journal import Journal
from moderation.live.service.rows import decided, find_all
from moderation.live.submissions import by_head, lacking_a_head
from moderation.runtime.errors import InvalidCall

ByHead = dict[str, float]
_INSERT = """INSERT INTO comments
    (row, id, id_is_number, time, scores, views, remove, queued, risk, reason, audit_chance)
    VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"""


class _Content(NamedTuple):
    scores: ByHead
    text: str | None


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
        decision = journal.call("submit", id, scores, views)
        (remove, queued, risk), reason, row = decision[:3], decision.reason, desk.counts.submitted
        answers[id] = {"id": comment["id"], "remove": remove, "queued": queued, "risk": risk, "reason": reason}
        chance, is_number = desk.waiting[id].audit_chance if queued else 0.0, type(comment["id"]) is int
        # SQLite takes a whole number faster than a boolean.
        rows.append((row, id, +is_number, now, to_json(scores).decode(), views, +remove, +queued, risk, reason, chance))
        if text is not None:
            texts.append((row, now, text))
    journal.connection.executemany(_INSERT, rows)
    if texts:
        journal.connection.executemany("INSERT INTO texts VALUES (?, ?, ?)", texts)
    return [answers[id] for id in ids]


def _checked(
    heads: Sequence[str], comments: Sequence[NewComment], ids: list[str], modelled: dict[int, ByHead], stored: Any
) -> dict[str, _Content]:
    """Return the content of each id, with the policy's heads alone. All that can be refused is refused here."""
    contents = {id: _Content(from_json(row["scores"]), row["text"]) for id, row in stored.items()}
    wanted = set(heads)
    for place, (id, comment) in enumerate(zip(ids, comments, strict=True)):
        text, own, first = comment.get("text"), comment.get("scores"), contents.get(id)
        scores = own or (first.scores if first else modelled[place])
        if scores.keys() != wanted:
            try:
                named = by_head(scores)
                wanted = set(heads := heads or _first_heads(named))
                if lacking := [head for head in heads if head not in named]:
                    raise lacking_a_head(comment["id"], lacking[0], heads)
            except InvalidCall as error:
                raise Refusal(422, str(error)) from error
            scores = {head: named[head] for head in heads}
        if first is None:
            contents[id] = _Content(scores, text)
        elif scores != first.scores or (None not in (text, first.text) and text != first.text):
            cause = f"Comment {comment['id']!r:.60} was sent before, with other scores or another text."
            raise Refusal(409, f"{cause} Give an edited comment a new id, and withdraw the old one.")
    return contents


def _first_heads(scores: ByHead) -> list[str]:
    if "" in scores:
        raise InvalidCall('Each head needs a name with a letter or a digit, as in {"toxicity": 0.93}.')
    return list(scores)
