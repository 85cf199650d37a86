"""The stream as a user's own policy meets it: each comment is a copy, and knows its row of the table."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from moderation.formats.scores import Scores
from moderation.policies.interface import Comment
from moderation.runtime.errors import ModerationError
from moderation.simulation.stream import Stream


class Details(NamedTuple):
    """What the table says of each comment, beyond what a built-in policy is given."""

    rows: np.ndarray
    ids: pa.ChunkedArray | None
    texts: pa.ChunkedArray | None
    columns: dict[str, pa.ChunkedArray]
    any_column: Any = None
    """Made-up comments have this value in whichever column a policy asks for."""

    @staticmethod
    def of(scores: Scores) -> "Details":
        return Details(scores.file_rows, scores.ids, scores.texts_for_policies, scores.columns_for_policies)

    def taking(self, places: list[int]) -> "Details":
        ids, texts = (None if column is None else column.take(places) for column in (self.ids, self.texts))
        columns = {name: column.take(places) for name, column in self.columns.items()}
        return Details(self.rows[places], ids, texts, columns, self.any_column)


class _NotLetThrough(ModerationError, KeyError):
    __str__ = ModerationError.__str__


class _Columns(dict[str, Any]):
    otherwise: Any

    def __missing__(self, name: str) -> Any:
        if self.otherwise is not None:
            return self.otherwise
        raise _NotLetThrough(
            f"A policy asked for comment.columns[{name!r:.60}], which it was not given. Let that column through with "
            "--column, or with `column` in Python and in a study's keys."
        )


class TableComment(Comment):
    """It looks its details up only when it is asked, since most policies never ask."""

    _details: Details
    _place: int

    row = property(lambda self: self._details.rows.item(self._place))
    id = property(lambda self: self._cell(self._details.ids))
    text = property(lambda self: self._cell(self._details.texts))

    @property
    def columns(self) -> dict[str, Any]:
        cells = _Columns((name, self._cell(column)) for name, column in self._details.columns.items())
        cells.otherwise = self._details.any_column
        return cells

    def _cell(self, column: pa.ChunkedArray | None) -> Any:
        return None if column is None else column[self._place].as_py()

    def largest_score(self) -> float:
        return self.values[self.values.argmax()]  # In Python, this is quicker than the loop that compiled code needs.

    def __getstate__(self) -> dict[str, Any]:
        """A copy or a pickle takes only this comment's details along."""
        return {"_details": self._details.taking([self._place]), "_place": 0}

    def _replace(self, **fields: Any) -> "TableComment":
        changed = super()._replace(**fields)
        vars(changed).update(vars(self))
        return changed


class UsersStream:
    def __init__(self, stream: Stream, details: Details, drawn: np.ndarray | None = None) -> None:
        """In a resampled run, `drawn` has each job's place in `details`."""
        self.horizon, self.verdict, self.completes = stream.horizon, stream.verdict, stream.completes
        self._values, self._positions, *self._numbers = stream.columns
        self._details, self._drawn = details, drawn

    def arrival(self, job: int) -> Comment:
        fields = [job, self._values[job].copy(), self._positions[job].copy()]
        for column in self._numbers:
            fields.append(column.item(job))
        comment = tuple.__new__(TableComment, fields)
        comment._details, comment._place = self._details, job if self._drawn is None else self._drawn.item(job)
        return comment
