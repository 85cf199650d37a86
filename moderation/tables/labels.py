"""Label columns as people write them."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from moderation.console import notice
from moderation.tables.reader import InputTable

_UNLABELLED = ["", "-1", "-1.0", "na", "n/a", "#n/a", "nan", "null"]


def label_numbers(table: InputTable, name: str) -> np.ndarray:
    """The column as floats, with 1 for true or yes, 0 for false or no, and NaN for other words."""
    numbers = np.where(_is_one_of(table, name, ["true", "yes"]), 1, table.numbers(name))
    return np.where(_is_one_of(table, name, ["false", "no"]), 0, numbers)


def holds_labels(table: InputTable, name: str) -> bool:
    """Whether most of its filled cells are labels. The rest are then faults, which `partial_labels` names."""
    if pa.types.is_nested(table.column(name).type):
        return False
    numbers = label_numbers(table, name)[~_is_one_of(table, name, _UNLABELLED)]
    return bool(np.count_nonzero((numbers >= 0) & (numbers <= 1)) > len(numbers) / 2)


def partial_labels(table: InputTable, name: str) -> np.ndarray:
    """1, 0, or NaN where a row has no label. A share of raters violates from 0.5, as in Jigsaw's competition."""
    numbers, unlabelled = label_numbers(table, name), _is_one_of(table, name, _UNLABELLED)
    rule = "A label is 1 or 0, true or false, yes or no, a share of raters, or empty. Mend the row."
    table.check(name, unlabelled | ((numbers >= 0) & (numbers <= 1)), rule)
    if ((numbers > 0) & (numbers < 1)).any():
        notice(f"{table.path}, column {name}: taken as shares of raters. From 0.5, a comment violates.")
    return np.where(unlabelled, np.nan, numbers >= 0.5)


def _is_one_of(table: InputTable, name: str, words: list[str]) -> np.ndarray:
    return pc.is_in(pc.utf8_lower(pc.utf8_trim_whitespace(table.text(name))), pa.array(words)).to_numpy()
