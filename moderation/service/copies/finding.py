"""Finding the group of a new text. A text gets a group only when its first copy comes, and that is named after it."""

import sqlite3
from collections.abc import Callable
from functools import cache

from moderation.live.submissions import ByHead
from moderation.service.copies.index import TEXTS, TextIndex
from moderation.service.copies.likeness import Plain, are_near_copies, plain
from moderation.service.storage.database import unpacked
from moderation.service.storage.journal import Journal, name_of_group
from moderation.service.storage.rows import latest_views, removed_now

MOST_SCORE_GAP = 0.3
"""A near copy's scores are within this of those of its group's first comment, since a slur may be all that differs."""
_MOST_COMPARED = 10
_A_FLOOD = 3
"""A group of this size takes texts that are less like its own."""
_WITHOUT_A_NAME = "FROM texts JOIN comments USING (row) WHERE kept AND text IS NOT NULL AND group_name IS NULL"


class CopyFinder:
    def __init__(self, journal: Journal) -> None:
        """Start with the file's latest texts, but none from before a switch, whose scores may be of other heads."""
        self._journal, self._index = journal, TextIndex()
        after = self._last_out_of_reach()
        for row, text in journal.connection.execute(f"SELECT row, text {_WITHOUT_A_NAME} AND row > ?", [after]):
            if form := plain(text):
                self._index.add(row, form)

    def original_of(self, row: int, text: str, scores: ByHead, store_the_earlier: Callable[[], None]) -> int | None:
        """Return the row of the first comment of which this one is a copy, and see that the desk has their group.

        The index only proposes. The stored texts decide, so an erased one has no further copies. Of several
        groups that it fits, it joins the largest.
        """
        if not ((form := plain(text)) and (candidates := self._index.add(row, form))):
            return None
        store_the_earlier()
        query = f"SELECT comments.*, text, coalesce(copy_of, row) AS original {_WITHOUT_A_NAME} AND row IN "
        stored = self._journal.connection.execute(f"{query}({', '.join('?' * len(candidates))})", candidates)
        sizes = cache(self._size_of_group)
        ranked = sorted(stored, key=lambda one: (-sizes(one["original"]), candidates.index(one["row"])))
        for found in ranked[:_MOST_COMPARED]:
            if self._is_a_copy(form, scores, plain(found["text"]), found["original"]):
                return self._join(found)
        return None

    def original_of_a_repeat(self, text: str, earlier: sqlite3.Row) -> int | None:
        """Do the same for a text that may not be stored, and that has the fingerprint of an earlier comment."""
        return self._join(earlier) if earlier["row"] > self._last_out_of_reach() and plain(text) else None

    def _last_out_of_reach(self) -> int:
        earlier = self._journal.setups.all[:-1]
        return max(earlier[-1]["last_row"] if earlier else 0, self._journal.desk.counts.submitted - TEXTS)

    def _join(self, found: sqlite3.Row) -> int:
        original = found["copy_of"] or found["row"]
        if found["id"] not in self._journal.desk.groups.by_member:
            self._adopt(original, found)
        return original

    def _size_of_group(self, original: int) -> int:
        return self._journal.desk.size_of_group(name_of_group(None, original))

    def _is_a_copy(self, text: Plain, scores: ByHead, other: Plain | None, original: int) -> bool:
        if text == other:
            return True
        if other is None or not are_near_copies(text, other, self._size_of_group(original) >= _A_FLOOD):
            return False
        [stored] = self._journal.connection.execute("SELECT scores FROM comments WHERE row = ?", [original]).fetchone()
        first = unpacked(self._journal.desk.heads, stored)
        return all(abs(score - first[head]) <= MOST_SCORE_GAP for head, score in scores.items())

    def _adopt(self, original: int, row: sqlite3.Row) -> None:
        """Start the group with a stored comment. A verdict that an appeal has gone against does not count."""
        query = (
            "SELECT reviewer, violating, again OR overruled_by IS 'policy' FROM reviews WHERE row = ? ORDER BY number"
        )
        reviews = self._journal.connection.execute(query, [row["row"]]).fetchall()
        votes = [(name, bool(flag)) for name, flag, _ in reviews if row["appeal"] in (None, flag)]
        member = row["row"] - 1, latest_views(row), removed_now(row), bool(reviews), row["appeal"] is not None
        scores, doubted = unpacked(self._journal.desk.heads, row["scores"]), any(one[2] for one in reviews)
        removed = bool(row["remove"]) and not row["copy_of"]
        self._journal.call("adopt", name_of_group(None, original), row["id"], scores, member, removed, votes, doubted)
