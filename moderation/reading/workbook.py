"""An xlsx workbook: the one visible sheet that has the table, with every cell as text."""

import io
import re
import warnings
from collections.abc import Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any

import pyarrow as pa
from openpyxl import load_workbook

from moderation.reading.cells import HEADER_WITHIN_LINES, Rows, gather, known_names
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError

_ESCAPED_CONTROL = re.compile(r"_x(00[01][0-9A-Fa-f])_")
_MOST_SHEET_ROWS = 2**20


def read_workbook(content: bytes, path: Path, key_columns: Sequence[str]) -> tuple[pa.Table, Sequence[int]]:
    """A formula gives the value that was saved with it."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Of styles and extensions, which are not read.
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            sheet, header = _choose(sheets, path, key_columns)
            if len(sheets) > 1:
                notice(f"{path}: reading the sheet {sheet.title}, and no other.")
            return gather(_padded(sheet, header, path), path, "Give each column a name.")
    except (ModerationError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets its parsers' errors through, of many kinds.
        raise ModerationError(f"{path}: the workbook is damaged or not xlsx. Save it again as xlsx or CSV.") from error


def _choose(sheets: list[Any], path: Path, key_columns: Sequence[str]) -> tuple[Any, int]:
    """Return the sheet and its header's line, or else the first filled ones, so that an error can list the columns."""
    headers, filled = list[tuple[bool, Any, int]](), list[tuple[Any, int]]()
    for sheet in sheets:
        sheet.reset_dimensions()  # Some programs write a wrong size, and rows past it would be lost.
        top = list(islice(_rows(sheet), HEADER_WITHIN_LINES))
        filled += [(sheet, line) for line, _ in top[:1]]
        likeness = [(known_names(row, key_columns), sum(map(bool, row)) > 1) for _, row in top]
        if likeness and max(likeness)[0]:
            headers.append((max(likeness)[1], sheet, top[likeness.index(max(likeness))][0]))
    best = [(sheet, line) for wide, sheet, line in headers if wide or not any(one[0] for one in headers)]
    if len(best) > 1:
        titles = " and ".join(sheet.title for sheet, _ in best)
        cause = f"{path}: the table could be on the sheets {titles}."
        raise ModerationError(f"{cause} Hide the others, or save one as CSV.")
    if not filled:
        raise ModerationError(f"{path}: the workbook is empty. Give a table with a header and one row per comment.")
    return (best or filled)[0]


def _rows(sheet: Any) -> Rows:
    """Yield the rows that are not empty."""
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if line > _MOST_SHEET_ROWS:
            raise ValueError("more rows than a sheet can have")
        row = [_text(value) for value in values]
        if any(cell.strip() for cell in row):
            yield line, row


def _padded(sheet: Any, header: int, path: Path) -> Rows:
    """Yield whole rows from the header on. A sheet stores no empty cells at a row's end, and no empty rows."""
    rows, last = _rows(sheet), header
    if (first := next(rows))[0] < header:
        first = next(one for one in rows if one[0] == header)
        notice(f"{path}: the header is on line {header}; the lines above it are taken as a title.")
    names = first[1]
    one_column = sum(map(bool, names)) == 1
    for line, row in chain([first], rows):
        if one_column:
            yield from ((blank, [""] * len(names)) for blank in range(last + 1, line))
        last = line
        yield line, row + [""] * (len(names) - len(row))


def _text(value: object) -> str:
    if isinstance(value, str):
        return _ESCAPED_CONTROL.sub(lambda match: chr(int(match[1], 16)), value) if "_x" in value else value
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return "" if value is None else str(value)
