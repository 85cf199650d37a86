"""CSV and its relatives: find the header and the delimiter, and read every cell as text."""

import csv
import io
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

from moderation.formats import limits
from moderation.reading.files.cells import HEADER_WITHIN_LINES, Cells, Rows, announce_title, gather, header_likeness
from moderation.reading.names import normal_name
from moderation.runtime.errors import ModerationError

_DELIMITERS = ",;\t|"
_ONE_COLUMN = "\uffff"
"""This delimiter is no valid character, so it splits no line. A file with one column need not quote its commas."""


def read_delimited(content: bytes, path: Path, key_columns: Sequence[str]) -> Cells:
    """Return the cells of a UTF-8 file. The header has one of `key_columns`."""
    csv.field_size_limit(limits.MAX_BYTES - 1)
    if b'"' not in content and (lines := content.count(b"\n")) > limits.MAX_ROWS:  # Refuse it before parsing.
        limits.check_shape(path, lines - HEADER_WITHIN_LINES - content.count(b"\n\n") - content.count(b"\n\r\n"), 1)
    text = io.TextIOWrapper(io.BytesIO(content), encoding="utf-8", newline="")
    first_lines = list(islice(text, HEADER_WITHIN_LINES))
    skipped, delimiter = _find_header(first_lines, path, key_columns)
    if any(line.strip() for line in first_lines[:skipped]):
        announce_title(path, skipped + 1)
    text.seek(0)
    rows = _rows(text, path, skipped, delimiter, padded=f"{delimiter} " in first_lines[skipped])
    return gather(rows, path, f"Check that the file is whole, and that cells with a {delimiter!r} in them are quoted.")


def _find_header(lines: list[str], path: Path, key_columns: Sequence[str]) -> tuple[int, str]:
    """Return the header's index and delimiter, or else the first line's, so that an error can list its columns."""
    counts = {}
    for mark in _DELIMITERS:
        rows = [next(csv.reader([line], delimiter=mark, skipinitialspace=True), []) for line in lines]
        counts[mark] = header_likeness([row if len(row) > 1 else [] for row in rows], key_columns)
    headers = [(max(line), _DELIMITERS[line.index(max(line))]) for line in zip(*counts.values(), strict=True)]
    most = max((count for count, _ in headers), default=0)
    for index, (line, (count, delimiter)) in enumerate(zip(lines, headers, strict=True)):
        if count == most > 0:
            return index, delimiter
        below = next((headers[other][0] for other in range(index + 1, len(lines)) if lines[other].strip()), 0)
        if normal_name(line.replace('"', "")) in key_columns and not below and most < 2:
            return index, _ONE_COLUMN
    for index, line in enumerate(lines):
        if line.strip().strip(_DELIMITERS + '" '):
            return index, max(_DELIMITERS, key=line.count)
    raise ModerationError(f"{path}: the file is empty. Give a table with a header and one row per comment.")


def _rows(text: io.TextIOWrapper, path: Path, skipped: int, delimiter: str, padded: bool) -> Rows:
    """Yield each row with its first line. Parsing is strict, or an open quote would swallow the rows after it.

    Empty rows are left out, except in a single column, where only blank lines at the end are not rows.
    """
    reader = csv.reader(islice(text, skipped, None), delimiter=delimiter, skipinitialspace=padded, strict=True)
    line, blank_lines = skipped + 1, list[int]()
    try:
        for row in reader:
            if delimiter == _ONE_COLUMN and not row:
                blank_lines.append(line)
            elif delimiter == _ONE_COLUMN or any(map(str.strip, row)):
                yield from ((blank, [""]) for blank in blank_lines)
                blank_lines.clear()
                yield line, row
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        raise ModerationError(
            f"{path}, line {line}: a quoted cell is not closed properly ({error}). Check that the file is whole, "
            "and that quotes inside a cell are doubled."
        ) from error
