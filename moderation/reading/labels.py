"""Label columns as people write them."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from moderation.reading.table import InputTable
from moderation.runtime.console import notice

_UNLABELLED = ["", "-1", "-1.0", "na", "n/a", "#n/a", "nan", "null"]
# With the words that spreadsheets write in German, French, Spanish, Portuguese, Italian and Dutch.
_YES = ["true", "yes", "t", "y", "wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar"]
_NO = ["false", "no", "f", "n", "falsch", "faux", "falso", "onwaar"]


def label_numbers(table: InputTable, name: str) -> np.ndarray:
    """Return the column as floats, with 1 for true or yes, 0 for false or no, and NaN for other words."""
    numbers = table.numbers(name)
    if table.is_numeric(name) or not np.isnan(numbers).any():
        return numbers
    return np.where(_is_one_of(table, name, _NO), 0, np.where(_is_one_of(table, name, _YES), 1, numbers))


def holds_labels(table: InputTable, name: str) -> bool:
    """Return whether most filled cells are labels. The rest are then faults, which `partial_labels` names."""
    if pa.types.is_nested(table.column(name).type):
        return False
    numbers = label_numbers(table, name)[~_is_one_of(table, name, _UNLABELLED)]
    return bool(np.count_nonzero((numbers >= 0) & (numbers <= 1)) > len(numbers) / 2)


def partial_labels(table: InputTable, name: str) -> np.ndarray:
    """Return 1, 0, or NaN for a row without a label. A share of raters violates from 0.5, as it does for Jigsaw."""
    unlabelled = _is_one_of(table, name, _UNLABELLED)
    return np.where(unlabelled, np.nan, _violating(table, name, unlabelled, "or empty. Mend the row."))


def whole_labels(table: InputTable, name: str) -> np.ndarray:
    return _violating(table, name, np.zeros(len(table), bool), "and a replay needs one in each row. Mend or remove it.")


def _violating(table: InputTable, name: str, excused: np.ndarray, remedy: str) -> np.ndarray:
    numbers = label_numbers(table, name)
    rule = f"A label is 1 or 0, true or false, yes or no, or a share of raters, {remedy}"
    table.check(name, excused | ((numbers >= 0) & (numbers <= 1)), rule)
    if ((numbers > 0) & (numbers < 1)).any():
        notice(f"{table.path}, column {name}: taken as shares of raters. From 0.5, a comment violates.")
    return numbers >= 0.5


def _is_one_of(table: InputTable, name: str, words: list[str]) -> np.ndarray:
    return pc.is_in(pc.utf8_lower(pc.utf8_trim_whitespace(table.text(name))), pa.array(words)).to_numpy()
