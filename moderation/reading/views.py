"""The column that says how often each comment is viewed."""

import numpy as np

from moderation.reading.counts import read_counts
from moderation.reading.table import InputTable

MAX_VIEWS = 1e15


def read_views(table: InputTable, name: str, score_columns: list[str], used: np.ndarray | bool = True) -> np.ndarray:
    """Return each row's views. Only the rows that are `used` need views."""
    views = read_counts(table, name, score_columns)
    valid = ((views >= 0) & (views <= MAX_VIEWS)) | np.logical_not(used)
    table.check(name, valid, f"Views are a number from 0 to {MAX_VIEWS:g}.")
    return views
