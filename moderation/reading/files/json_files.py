"""JSON Lines, or one JSON document that holds a table: by row, by column, or in the ways that pandas writes."""

import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from moderation.formats import limits
from moderation.reading.files.cells import Cells, Records, gather_records, named_sheet, which_sheet
from moderation.reading.files.nested import as_pair, decode, flatten
from moderation.reading.names import normal_name
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError

_REMEDY = "Give one JSON object for each comment, each on a line of its own."


def is_json(content: bytes) -> bool:
    return re.match(rb'\s*(\[\s*)*\{\s*["}]', content) is not None


def read_json(content: bytes, path: Path, key_columns: Sequence[str], sheet: str | None) -> Cells:
    """Return the cells of a UTF-8 file of JSON. A key that a row lacks is an empty cell."""
    if _is_by_lines(content):
        limits.check_shape(path, content.count(b"}\n") + content.count(b"}\r"), 1)
        return gather_records(_lines(content, path), path)
    try:
        tables = _tables(decode(content.decode()), key_columns, path)
        named = named_sheet(tables, sheet)
        if named is None and len(tables) > 1:
            raise which_sheet(path, tables, sheet)
        if title := named or next(iter(tables)):
            notice(f"{path}: reading the table under the key {title}.")
        records = ((0, _record(row)) for row in tables[title])
        return Cells(gather_records(records, path).table, None, list(filter(None, tables)))
    except (ValueError, RecursionError) as error:
        raise _fault(path, getattr(error, "lineno", 1), error) from None


def _is_by_lines(content: bytes) -> bool:
    """Return whether the content is JSON Lines.

    It is if its first line is a whole value with more after it. If that line is damaged, it is if the first two lines
    each start an object.
    """
    if not (first := re.match(rb"\s*([^\r\n]+)[\r\n]+\s*(\S)", content)):
        return False
    try:
        decode(first[1].decode())
    except (ValueError, RecursionError):
        return first[1][:1] == first[2] == b"{" and not first[1].rstrip().endswith((b"[", b":", b","))
    return True


def _lines(content: bytes, path: Path) -> Records:
    line = 0
    try:
        for line, text in enumerate(io.TextIOWrapper(io.BytesIO(content), "utf-8"), 1):
            if text.strip():
                yield line, _record(decode(text))
    except (ValueError, RecursionError) as error:
        raise _fault(path, line, error) from None


def _fault(path: Path, line: int, error: Exception) -> ModerationError:
    return ModerationError(f"{path}, line {line}: {getattr(error, 'msg', error)}. {_REMEDY}")


def _record(row: Any) -> dict[str, str]:
    if isinstance(row, list) and row and all(map(as_pair, row)):  # What a transformers pipeline returns for one text.
        row = {"output": row}
    if not isinstance(row, dict):
        raise ValueError("this is no object")
    return flatten(row, "keep", "", {}) or {"": ""}


def _tables(document: Any, key_columns: Sequence[str], path: Path) -> dict[str, Iterable[Any]]:
    """Return the rows of each table by its key, which is empty if the table is the whole document."""
    if not isinstance(document, dict):
        return {"": document if isinstance(document, list) else [document]}
    known = [value for key, value in document.items() if normal_name(key) in key_columns and key != "id"]
    if not all(isinstance(value, dict | list) for value in known):
        return {"": [document]}
    inner = {key: rows for key, value in document.items() if not known and (rows := _rows(value, key_columns, path))}
    if inner:
        return inner
    if whole := _rows(document, key_columns, path):
        return {"": whole}
    return ({} if known else _lists_within(document)) or {"": [document]}


def _lists_within(document: dict[str, Any], prefix: str = "") -> dict[str, Iterable[Any]]:
    """Return the lists of several objects that lie deeper, as in a service's answer with its rows in data.children."""
    found = dict[str, Iterable[Any]]()
    for key, value in document.items():
        if isinstance(value, dict):
            found |= _lists_within(value, f"{prefix}{key}.")
        elif isinstance(value, list) and len(value) > 1 and all(isinstance(row, dict) for row in value):
            found[prefix + key] = value
    return found


def _rows(value: Any, key_columns: Sequence[str], path: Path) -> Iterable[Any] | None:
    """Return the rows, if the value is a table."""
    if isinstance(value, list):
        return value if value and all(isinstance(row, dict) for row in value) else None
    if not isinstance(value, dict) or not value:
        return None
    if isinstance(value.get("columns"), list) and isinstance(value.get("data"), list):  # pandas' "split".
        names, rows = value["columns"], value["data"]
        if not all(isinstance(row, list) and len(row) == len(names) for row in rows):
            raise ModerationError(f"{path}: not every row under data has {len(names)} values. Save the table again.")
        return (dict(zip(map(str, names), row, strict=True)) for row in rows)
    lists = {name: part for name, part in value.items() if isinstance(part, list)}
    if len(lists) == len(value) or _has_key(lists, key_columns):
        if len(set(map(len, lists.values()))) > 1:
            lengths = ", ".join(f"{name} has {len(part):,}" for name, part in lists.items())
            raise ModerationError(f"{path}: its columns differ in length: {lengths}. Give each a value for every row.")
        return (dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True))
    return _indexed_rows(value, key_columns) if all(isinstance(part, dict) for part in value.values()) else None


def _indexed_rows(table: dict[str, dict[str, Any]], key_columns: Sequence[str]) -> Iterable[dict[str, Any]]:
    """Return the rows of an object of objects.

    Either each row stands under its index, or each column has its cells by index. An index of words is an id.
    """
    first = next(iter(table.values()))
    rows: Iterable[tuple[str, dict[str, Any]]] = table.items()
    if _has_key(table, key_columns) or not (_has_key(first, key_columns) or len(table) > len(first)):
        index = dict.fromkeys(key for column in table.values() for key in column)
        rows = ((key, {name: column.get(key) for name, column in table.items()}) for key in index)
    return (row if key.isdigit() else {"id": key} | row for key, row in rows)


def _has_key(names: Iterable[str], key_columns: Sequence[str]) -> bool:
    return any(normal_name(name) in key_columns for name in names)
