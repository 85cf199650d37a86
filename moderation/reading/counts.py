"""Columns of large numbers, such as views, row numbers and times, however their thousands are written."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from moderation.reading.table import InputTable, parse_numbers


def read_counts(table: InputTable, name: str, score_columns: list[str]) -> np.ndarray:
    """Return the column as floats, with NaN for whatever is not a number.

    Whether "1,234" is about a thousand or about one depends on the file's decimal mark, which `score_columns` show.
    """
    if table.is_numeric(name):
        return table.numbers(name).astype(np.float64)
    written = [column for column in score_columns if not table.is_numeric(column)]
    marks = [mark for mark in ".," if any(_holds(table, column, mark) for column in written)]
    text = _without_separator(pc.utf8_trim_whitespace(table.text(name)), r"['\pZ]")
    for mark, separator in [(".", ","), (",", r"\.")]:  # Only thousands come in two groups or more.
        two_groups = rf"^\d{{1,3}}({separator}\d{{3}}){{2,}}$"
        if len(marks) != 1 and pc.any(pc.match_substring_regex(text, two_groups)).as_py():
            marks = [mark]
    if len(marks) == 1:
        text = _without_separator(text, "," if marks == ["."] else r"\.")
    else:
        ambiguous = pc.match_substring_regex(text, r"^[1-9]\d{0,2}[.,]\d{3}$").to_numpy()
        table.check(name, ~ambiguous, "That could be thousands or a fraction. Write it without a separator.")
    return parse_numbers(text)


def _without_separator(text: pa.ChunkedArray, separator: str) -> pa.ChunkedArray:
    """Drop the separator, a regular expression, from the numbers in which it stands between thousands."""
    grouped = pc.match_substring_regex(text, rf"^[1-9]\d{{0,2}}({separator}\d{{3}})+([.,]\d+)?$")
    return pc.if_else(grouped, pc.replace_substring_regex(text, separator, ""), text)


def _holds(table: InputTable, name: str, character: str) -> bool:
    return pc.any(pc.match_substring(table.text(name), character)).as_py()
