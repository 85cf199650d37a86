"""The columns that a comment may have besides its scores, its label and its text.

Each is found under its own name, or under the one that an option of that name gives. It is then stored and carried
under that name, and reaches the policies if `Comment` has a field of that name.
"""

import numpy as np
import pyarrow as pa

from moderation.formats.limits import MAX_VIEWS
from moderation.formats.scores import Columns
from moderation.reading.files.table import InputTable, read_counts
from moderation.reading.layout import Layout


def _read_ids(table: InputTable, name: str, score_columns: list[str], used: np.ndarray | bool) -> pa.ChunkedArray:
    return table.text(name)


def _read_views(table: InputTable, name: str, score_columns: list[str], used: np.ndarray | bool) -> np.ndarray:
    views = read_counts(table, name, score_columns)
    valid = ((views >= 0) & (views <= MAX_VIEWS)) | np.logical_not(used)
    table.check(name, valid, f"Views are a number from 0 to {MAX_VIEWS:g}.")
    return views


OPTIONAL_COLUMNS = {"id": _read_ids, "views": _read_views}


def find_optional(table: InputTable, layout: Layout) -> dict[str, str]:
    """Return the table's own name for each optional column that it has."""
    return {role: name for role in OPTIONAL_COLUMNS if (name := table.optional(layout.column_for(role), role))}


def read_optional(table: InputTable, layout: Layout, score_columns: list[str], used: np.ndarray | bool) -> Columns:
    """Return the optional columns. Only the rows that are `used` need values. The scores show the decimal mark."""
    found = find_optional(table, layout)
    return {role: OPTIONAL_COLUMNS[role](table, name, score_columns, used) for role, name in found.items()}
