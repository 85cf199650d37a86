"""Reading a table of comments, ours or a user's. It needs only a text column."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from moderation.formats.limits import MAX_TEXT_CHARACTERS
from moderation.formats.origin import Origin
from moderation.formats.scores import Columns
from moderation.formats.stored import origin_of
from moderation.reading.cells import normal_name
from moderation.reading.jigsaw import WIKIPEDIA_LABELS
from moderation.reading.labels import partial_labels
from moderation.reading.layout import Layout, named_labels, optional_column
from moderation.reading.table import InputTable, read_table
from moderation.reading.views import read_views
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError

TEXT_COLUMNS = ("text", "comment_text", "comment", "body", "content", "message")


@dataclass(frozen=True)
class InputComments:
    table: InputTable
    origin: Origin
    texts: pa.Array
    ids: pa.ChunkedArray | None
    labels: np.ndarray | None
    """A label is 1 or 0, or NaN for a row that has none."""
    views: np.ndarray | None

    def other_columns(self) -> Columns:
        """Return the columns that a scores table keeps of the comments."""
        labels = None if self.labels is None else pa.array(self.labels, from_pandas=True).cast(pa.int8())
        columns = {"id": self.ids, "label": labels, "views": self.views}
        return {name: column for name, column in columns.items() if column is not None}


def read_comments(path: Path, layout: Layout) -> InputComments:
    names = (normal_name(layout.text),) if layout.text else TEXT_COLUMNS
    table = read_table(path, *names, text_matters=True, encoding=layout.encoding)
    origin = origin_of(table.cells, path, table.sha256, "comments")
    texts = read_texts(table, text_column(table, names, "Name the column of texts with --text."))
    id_column, views_column = optional_column(table, layout.id, "id"), optional_column(table, layout.views, "views")
    ids = table.text(id_column) if id_column else None
    views = read_views(table, views_column, []) if views_column else None
    return InputComments(table, origin, texts, ids, _labels(table, named_labels(table, layout)), views)


def text_column(table: InputTable, names: Sequence[str], remedy: str) -> str:
    found = [name for name in names if name in table.names]
    if not found:
        raise table.lacks(" or ".join(names), remedy)
    if len(found) > 1:
        raise ModerationError(f"{table.path}: the texts could be in the column {' or '.join(found)}. {remedy}")
    return found[0]


def read_texts(table: InputTable, name: str) -> pa.Array:
    """A missing text is the empty text."""
    texts = table.text(name).combine_chunks()
    lengths = pc.utf8_length(texts).to_numpy()
    table.check(name, lengths <= MAX_TEXT_CHARACTERS, f"The limit is {MAX_TEXT_CHARACTERS:,} characters. Shorten it.")
    if empty := np.count_nonzero(lengths == 0):
        notice(f"{table.path}, column {name}: {empty:,} of {len(texts):,} texts are empty. Their rows are kept.")
    return texts


def _labels(table: InputTable, names: list[str]) -> np.ndarray | None:
    """A comment violates if any of the columns says so."""
    if not names and set(WIKIPEDIA_LABELS) <= set(table.names):
        names = list(WIKIPEDIA_LABELS)
        notice(f"{table.path}: a comment counts as violating if it has any of {', '.join(names)}.")
    elif not names:
        notice(f"{table.path} has no column named label. A replay needs labels: if it has them, give --label COLUMN.")
        return None
    marks = np.stack([partial_labels(table, name) for name in names])
    labels = np.where((marks == 1).any(axis=0), 1, marks.max(axis=0))
    if missing := np.count_nonzero(np.isnan(labels)):
        notice(f"{table.path}: {missing:,} of {len(labels):,} rows have no label. They are scored, and stay without.")
    return labels
