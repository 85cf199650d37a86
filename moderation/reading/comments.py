"""Reading a table of comments, ours or a user's. It needs only a text column."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from moderation.formats.origin import Origin
from moderation.formats.scores import Columns
from moderation.reading.heads.confidence import predicted_column
from moderation.reading.labels.values import Labels, understood
from moderation.reading.layout import Layout
from moderation.reading.roles import Reading
from moderation.reading.sharing import open_tables
from moderation.reading.table import InputTable
from moderation.reading.texts import read_texts, text_column
from moderation.reading.usual_names import LABEL_VALUES
from moderation.reading.views import read_views
from moderation.runtime.console import notice
from moderation.runtime.errors import Doubt


@dataclass(frozen=True)
class InputComments:
    reading: Reading
    origin: Origin
    texts: pa.Array
    ids: pa.ChunkedArray | None
    labels: Labels | None
    views: np.ndarray | None

    @property
    def table(self) -> InputTable:
        return self.reading.table

    @property
    def marks(self) -> np.ndarray | None:
        return understood(self.labels)

    def other_columns(self) -> Columns:
        """Return the columns that a scores table keeps of the comments."""
        marks = None if self.marks is None else pa.array(self.marks, from_pandas=True).cast(pa.int8())
        columns = {"id": self.ids, "label": marks, LABEL_VALUES: self._unread_labels(), "views": self.views}
        return {name: column for name, column in columns.items() if column is not None}

    def _unread_labels(self) -> pa.ChunkedArray | None:
        """Return the labels as they are written, if they could not be read as 1 or 0.

        They are stored with the scores, so that naming the violating ones later needs no second scoring.
        """
        if not (labels := self.labels) or not labels.doubt or len(labels.columns) > 1:
            return None
        values = labels.table.written(labels.columns[0])
        return values if labels.rows is None else values.take(pa.array(labels.rows, mask=labels.rows < 0))


def read_comments(path: Path, layout: Layout) -> InputComments:
    [reading] = open_tables([(path, "comments")], layout)
    return comments_of(reading)


def comments_of(reading: Reading) -> InputComments:
    """Return the table's comments.

    The labels are read first, so that any doubt about them is told even if the texts cannot be found.
    """
    table, layout = reading.table, reading.layout
    origin = reading.origin
    labels = _labels(reading)
    texts = read_texts(table, text_column(table, layout))
    id_column, views_column = table.optional(layout.id, "id"), table.optional(layout.views, "views")
    ids = table.text(id_column) if id_column else None
    views = read_views(table, views_column, []) if views_column else None
    return InputComments(reading, origin, texts, ids, labels, views)


def _labels(reading: Reading) -> Labels | None:
    """Return the labels, or None if there are none.

    Comments can be scored without labels, so a doubt about their column is an error only in a second file of labels.
    """
    table, taken = reading.table, []
    if "label" in table and "score" in table and not reading.layout.label:  # They may be another model's output.
        taken = list(filter(None, [predicted_column(table, reading.layout, "score", table.numbers("score"), False)]))
    try:
        labels = reading.labels(taken)
    except Doubt as doubt:
        if reading.join:
            raise
        notice(f"{doubt} The comments are scored without labels, but a replay needs them.")
        return None
    if labels.doubt:
        later = " A replay takes that option too, so they need no second scoring." * (len(labels.columns) == 1)
        notice(f"Warning: {labels.doubt} The comments are scored without labels.{later}")
    elif (missing := np.count_nonzero(np.isnan(labels.marks))) and not reading.layout.skip_incomplete:
        notice(f"{table.path}: {missing:,} of {len(table):,} rows have no label. They are scored, and stay without.")
    return labels
