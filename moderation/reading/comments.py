"""Reading a table of comments, ours or a user's. It needs only a text column."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from moderation.formats.limits import MAX_TEXT_CHARACTERS
from moderation.formats.origin import Origin
from moderation.formats.scores import Columns, in_stored_order
from moderation.options import without_none
from moderation.reading.files.table import InputTable
from moderation.reading.layout import Layout
from moderation.reading.names import LABEL_VALUES
from moderation.reading.roles.labels_and_texts import text_column
from moderation.reading.roles.lists import tell_of_other_items
from moderation.reading.roles.optional_columns import read_optional
from moderation.reading.roles.reading import Reading
from moderation.reading.roles.scores import predicted_column
from moderation.reading.roles.tables import open_tables
from moderation.reading.values.labels import Labels, labels_of, understood
from moderation.reading.values.vectors import with_vectors
from moderation.reading.values.verdicts import Disagreement
from moderation.runtime.console import notice, warn
from moderation.runtime.errors import Doubt


@dataclass(frozen=True)
class InputComments:
    reading: Reading
    origin: Origin
    texts: pa.Array
    labels: Labels | None
    columns: Columns

    @property
    def table(self) -> InputTable:
        return self.reading.table

    @property
    def marks(self) -> np.ndarray | None:
        return understood(self.labels)

    def other_columns(self) -> Columns:
        """Return the columns that a scores table keeps of the comments."""
        marks = None if self.marks is None else pa.array(self.marks, from_pandas=True).cast(pa.int8())
        return in_stored_order(self.columns, without_none({"label": marks, LABEL_VALUES: self._unread_labels()}))

    def _unread_labels(self) -> pa.ChunkedArray | None:
        """Return the labels as they are written, if they could not be read as 1 or 0.

        They are stored with the scores, so that naming the violating ones later needs no second scoring.
        """
        if not (labels := self.labels) or not labels.doubt or len(labels.columns) > 1:
            return None
        verdicts = labels.verdicts
        values = verdicts.written(self.reading.layout) if verdicts else labels.table.written(labels.columns[0])
        return values if labels.rows is None else values.take(pa.array(labels.rows, mask=labels.rows < 0))


def read_comments(path: Path, layout: Layout) -> InputComments:
    [reading] = open_tables([(path, "comments")], layout)
    return comments_of(reading)


def comments_of(reading: Reading) -> InputComments:
    """Return the table's comments.

    The labels are read first, so that any doubt about them is told even if the texts cannot be found.
    """
    table, layout = reading.table, reading.layout
    labels = _labels(reading)
    texts = read_texts(table, name := text_column(table, layout))
    tell_of_other_items(table, [name], "text", layout)
    columns, origin = with_vectors(reading, read_optional(table, layout, [], True), reading.origin, True)
    return InputComments(reading, origin, texts, labels, columns)


def read_texts(table: InputTable, name: str) -> pa.Array:
    """Return the column's texts, and refuse one that is too long. A missing text is the empty text."""
    texts = table.text(name).combine_chunks()
    lengths = pc.utf8_length(texts).to_numpy()
    table.check(name, lengths <= MAX_TEXT_CHARACTERS, f"The limit is {MAX_TEXT_CHARACTERS:,} characters. Shorten it.")
    if empty := np.count_nonzero(lengths == 0):
        notice(f"{table.path}, column {name}: {empty:,} of {len(texts):,} texts are empty. Their rows are kept.")
    return texts


def _labels(reading: Reading) -> Labels | None:
    """Return the labels, or None if there are none.

    Comments can be scored without labels, so a doubt about their column is an error only in a second file of labels,
    or if the verdicts on one comment disagree.
    """
    table, taken = reading.table, []
    if "label" in table and "score" in table and not reading.layout.label:  # They may be another model's output.
        taken = list(filter(None, [predicted_column(table, reading.layout, "score", table.numbers("score"), False)]))
    try:
        labels = labels_of(reading, taken)
    except Doubt as doubt:
        if reading.join or isinstance(doubt, Disagreement):
            raise
        notice(f"{doubt} The comments are scored without labels, but a replay needs them.")
        return None
    if labels.doubt:
        later = " A replay takes that option too, so they need no second scoring." if len(labels.columns) == 1 else ""
        warn(f"{labels.doubt} The comments are scored without labels.{later}")
    elif (missing := np.count_nonzero(np.isnan(labels.marks))) and not reading.layout.skip_incomplete:
        notice(f"{table.path}: {missing:,} of {len(table):,} rows have no label. They are scored, and stay without.")
    return labels
