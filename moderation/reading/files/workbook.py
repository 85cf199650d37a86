"""An xlsx, xls or ods workbook: the one sheet that has the table, with every cell as text."""

import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import date, timedelta
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple
from xml.parsers import expat

from moderation.formats import limits
from moderation.reading.files.cells import (
    HEADER_WITHIN_LINES,
    Cells,
    Rows,
    announce_title,
    gather,
    header_likeness,
    named_sheet,
    which_sheet,
)
from moderation.reading.files.unpacking import is_xlsx
from moderation.reading.layout import Layout
from moderation.reading.names import LABEL_COLUMNS, normal_name
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError
from moderation.runtime.spelling import NAME, spelled

_ESCAPED_CONTROL = re.compile(r"_x(00[01][0-9A-Fa-f])_")
_MOST_SHEET_ROWS, _MOST_ODS_CELLS = 2**20, 100_000_000
_ODS_DURATION = re.compile(r"PT(\d\d+)H(\d\d)M(\d\d)S")


class _Sheet(NamedTuple):
    title: str
    visible: bool
    values: Callable[[], Iterable[Sequence[object]]]
    """Its rows from the first line on."""


class _Header(NamedTuple):
    sheet: _Sheet
    line: int
    names: list[str]


def read_workbook(content: bytes, path: Path, key_columns: Sequence[str], layout: Layout) -> Cells:
    """Return the cells of the sheet that has the table. A formula gives the value that was saved with it."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # The parsers warn of styles and extensions, which are not read.
            sheets = _xlsx_sheets(content) if is_xlsx(content) else _other_sheets(content, path)
            titles = [sheet.title for sheet in sheets]
            named = named_sheet(titles, layout.sheet)
            eligible = [sheet for sheet in sheets if (sheet.title == named if named else sheet.visible)]
            header = _choose(eligible, path, key_columns, layout)
            if len(eligible) > 1:
                notice(f"{path}: reading the sheet {header.sheet.title}. For another, give {spelled(sheet=NAME)}.")
            return gather(_padded(header, path), path, "Give each column a name.")._replace(sheets=titles)
    except (ModerationError, MemoryError, KeyboardInterrupt):
        raise
    except BaseException as error:  # The parsers raise many kinds, and a panic in calamine is no Exception.
        _refuse_far_cell(content, path)
        cause = f"{path}: the workbook is damaged, or has a password."
        raise ModerationError(f"{cause} Save it again as plain xlsx or CSV.") from error


def _refuse_far_cell(ods: bytes, path: Path) -> None:
    """Name the cell for which calamine gave up on an ods file. It would have to fill every cell up to that one."""
    sheet, row, column, rows, columns = "", 0, 0, 0, 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal sheet, row, column, rows, columns
        if tag == "table:table":
            sheet, row, rows, columns = attributes.get("table:name", ""), 0, 0, 0
        elif tag == "table:table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag.endswith("table-cell"):
            column += int(attributes.get("table:number-columns-repeated", 1))
            rows, columns = (row, max(columns, column)) if "office:value-type" in attributes else (rows, columns)
        if rows * columns > _MOST_ODS_CELLS:
            raise ModerationError(
                f"{path}: the sheet {sheet} has filled cells as far as row {rows:,} and column {columns:,}, which is "
                "too large to read. Delete any stray cell far from the table, or save the table as CSV."
            )

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    damage = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, RuntimeError, expat.ExpatError)
    with suppress(*damage), zipfile.ZipFile(io.BytesIO(ods)) as archive, archive.open("content.xml") as xml:
        parser.ParseFile(xml)


def _xlsx_sheets(content: bytes) -> list[_Sheet]:
    """Open the sheets with openpyxl, which reads row by row.

    calamine would fill the whole rectangle up to a stray cell, and abort if it cannot.
    """
    from openpyxl import load_workbook  # Loading it would slow every start.

    def values(sheet: Any) -> Iterable[Sequence[object]]:
        sheet.reset_dimensions()  # Some programs write a wrong size, and rows past it would be lost.
        return sheet.iter_rows(values_only=True)

    book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    return [_Sheet(sheet.title, sheet.sheet_state == "visible", partial(values, sheet)) for sheet in book.worksheets]


def _other_sheets(content: bytes, path: Path) -> list[_Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    def values(title: str) -> Iterable[Sequence[object]]:
        sheet = book.get_sheet_by_name(title)
        limits.check_shape(path, sheet.height, sheet.width)
        return sheet.iter_rows() if sheet.height else []

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = (sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet)
    return [_Sheet(one.name, one.visible == SheetVisibleEnum.Visible, partial(values, one.name)) for one in sheets]


def _choose(sheets: list[_Sheet], path: Path, key_columns: Sequence[str], layout: Layout) -> _Header:
    """Return the header, or else the first filled row, so that an error can list the columns."""

    def is_wide(header: _Header) -> bool:
        return sum(map(bool, header.names)) > 1

    def has_labels(header: _Header) -> bool:
        return not set(layout.label_names or LABEL_COLUMNS).isdisjoint(map(normal_name, header.names))

    headers, filled = list[_Header](), list[_Header]()
    for sheet in sheets:
        top = [_Header(sheet, line, row) for line, row in islice(_rows(sheet), HEADER_WITHIN_LINES)]
        filled += top[:1]
        counts = header_likeness([one.names for one in top], key_columns)
        if any(counts):
            headers.append(max(zip(counts, top, strict=True), key=lambda pair: (pair[0], is_wide(pair[1])))[1])
    if not filled:
        raise ModerationError(f"{path}: the workbook is empty. Give a table with a header and one row per comment.")
    headers = headers or filled
    for preferred in (is_wide, has_labels):
        headers = list(filter(preferred, headers)) or headers
    if len(headers) > 1:
        raise which_sheet(path, (header.sheet.title for header in headers), layout.sheet)
    return headers[0]


def _rows(sheet: _Sheet) -> Rows:
    """Yield the rows that are not empty."""
    for line, values in enumerate(sheet.values(), 1):
        if line > _MOST_SHEET_ROWS:
            raise ValueError("more rows than a sheet can have")
        row = [_text(value) for value in values]
        if any(cell.strip() for cell in row):
            yield line, row


def _padded(header: _Header, path: Path) -> Rows:
    """Yield whole rows from the header on. A sheet stores no empty cells at a row's end, and no empty rows."""
    rows, last = _rows(header.sheet), header.line
    if (first := next(rows))[0] < header.line:
        first = next(one for one in rows if one[0] == header.line)
        announce_title(path, header.line)
    names = first[1]
    one_column = sum(map(bool, names)) == 1
    for line, row in chain([first], rows):
        if one_column:
            yield from ((blank, [""] * len(names)) for blank in range(last + 1, line))
        last = line
        yield line, row + [""] * (len(names) - len(row))


def _text(value: object) -> str:
    """Return the cell as text. A time of 24:00 comes as a duration, or as midnight on a spreadsheet's first day."""
    if isinstance(value, str):
        if value.startswith("PT") and (duration := _ODS_DURATION.fullmatch(value)):
            return ":".join(duration.groups())
        return _ESCAPED_CONTROL.sub(lambda match: chr(int(match[1], 16)), value) if "_x" in value else value
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if isinstance(value, timedelta) and value.days > 0:
        return f"{round(value.total_seconds()) // 3600}:{str(value).partition(':')[2]}"
    if isinstance(value, date) and str(value).removesuffix(" 00:00:00") == "1900-01-01":
        return "24:00:00"
    return "" if value is None else str(value)
