"""The column of a table that holds the comments' texts."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from moderation.formats.limits import MAX_TEXT_CHARACTERS
from moderation.reading.layout import Layout
from moderation.reading.table import InputTable
from moderation.reading.usual_names import ALL_TEXT_COLUMNS, RARER_TEXT_COLUMNS, TEXT_COLUMNS, parent_and_key
from moderation.runtime.console import notice
from moderation.runtime.errors import Doubt
from moderation.runtime.spelling import COLUMN, listed, spelled


def usual_texts(table: InputTable) -> list[str]:
    """Return the columns that are named as texts are, by the first of three rules that finds any."""
    usual, rarer = ([name for name in names if name in table] for names in (TEXT_COLUMNS, RARER_TEXT_COLUMNS))
    nested = [name for name in table.names if parent_and_key(name)[1] in ALL_TEXT_COLUMNS]
    return usual or rarer or nested


def text_column(table: InputTable, layout: Layout) -> str:
    if layout.text and (named := table.optional(layout.text, "text")):
        return named
    found, remedy = usual_texts(table), f"Name the column of texts with {spelled(text=COLUMN)}."
    if not found:
        raise Doubt(f"{table.path}: no column {' or '.join(TEXT_COLUMNS)}. {table.listing} {remedy}", text=COLUMN)
    if len(found) > 1:
        raise Doubt(f"{table.path}: the texts could be in the column {' or '.join(found)}. {remedy}", text=COLUMN)
    if found[0] not in TEXT_COLUMNS:
        notice(f"{table.path}: taking {listed(found)} as the texts. If not, give {spelled(text=COLUMN)}.")
    return found[0]


def read_texts(table: InputTable, name: str) -> pa.Array:
    """Return the column's texts, and refuse one that is too long. A missing text is the empty text."""
    texts = table.text(name).combine_chunks()
    lengths = pc.utf8_length(texts).to_numpy()
    table.check(name, lengths <= MAX_TEXT_CHARACTERS, f"The limit is {MAX_TEXT_CHARACTERS:,} characters. Shorten it.")
    if empty := np.count_nonzero(lengths == 0):
        notice(f"{table.path}, column {name}: {empty:,} of {len(texts):,} texts are empty. Their rows are kept.")
    return texts
