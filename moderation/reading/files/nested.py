"""Cells that hold lists or objects: in JSON, in Parquet, or written out in a CSV cell.

Their columns stay closed until something in them is needed, so a column of embeddings costs nothing. Numbers keep
their spelling, so a long id loses no digit.
"""

import ast
import json
import re
import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Literal

import pyarrow as pa

from moderation.formats import limits
from moderation.reading.files.cells import Records, gather_records
from moderation.reading.files.table import InputTable
from moderation.reading.names import CLASS_KEYS, SCORE_KEYS, normal_name
from moderation.runtime.errors import ModerationError

Lists = Literal["keep", "by name", "by place"]
"""How a list is flattened. With "keep" it stays one cell, and with "by place" each of its items gets a column.

With "by name" only its objects and lists are opened, and pairs of a class and a score are named by their class.
"""
_LONE_SURROGATE = re.compile("[\ud800-\udfff]")
_MOST_OBJECTS = 8
"""A long list of objects, such as one for each token, would fill a table with columns that nobody asked for."""


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(keyed := dict(pairs)) < len(pairs):
        keys = [key for key, _ in pairs]
        raise ValueError(f"the key {next(key for key in keys if keys.count(key) > 1)} stands twice")
    return keyed


decode = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_object).decode


def parsed_cell(cell: str) -> dict[str, Any] | list[Any] | None:
    """Return the list or object in a cell, written as JSON or as pandas writes Python's. Anything else gives None."""
    if not cell.lstrip().startswith(("{", "[")):
        return None
    try:
        return decode(cell)
    except (ValueError, RecursionError):
        cell = re.sub(r"(?<=[:,] )nan\b", "None", re.sub(r"\bnp\.\w+\(([^()]*)\)", r"\1", cell))
    try:
        with warnings.catch_warnings(action="ignore"):
            value = ast.literal_eval(cell.strip())
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return None
    return value if isinstance(value, dict | list) else None


def flatten(record: dict[Any, Any], lists: Lists, prefix: str, cells: dict[str, str]) -> dict[str, str]:
    """Add the record's values to `cells`. A nested key is named as in scores.toxicity, or results.0.flagged."""
    if "scores" in record and lists != "by place":
        record = _with_named_scores(record)
    for key, value in record.items():
        name = f"{prefix}{key}"
        if not name.isascii():
            name = whole_characters(name)
        if name in cells:
            raise ValueError(f"the key {name} stands twice")
        if isinstance(value, str):
            cells[name] = value if value.isascii() else whole_characters(value)
        elif isinstance(value, dict):
            flatten(value, lists, f"{name}.", cells)
        elif lists != "keep" and isinstance(value, list | tuple) and (items := _items(value, lists)):
            flatten(items, lists, f"{name}.", cells)
        else:
            cells[name] = "" if value is None else json.dumps(value, default=str)
    return cells


def whole_characters(text: str) -> str:
    """Replace half of a cut emoji, which cannot be stored."""
    return _LONE_SURROGATE.sub("\ufffd", text)


def as_pair(item: Any) -> tuple[str, Any] | None:
    """Return the class and the score of {"label": "toxic", "score": 0.9} or of ["toxic", 0.9]."""
    if isinstance(item, list | tuple):
        is_pair = len(item) == 2 and isinstance(item[0], str) and re.fullmatch(r"[\d.eE+-]+", str(item[1]))
        return (item[0], item[1]) if is_pair else None
    if not isinstance(item, dict):
        return None
    keyed = {str(key).lower(): value for key, value in item.items()}
    name, score = (next((key for key in keys if key in keyed), None) for keys in (CLASS_KEYS, SCORE_KEYS))
    return (str(keyed[name]), keyed[score]) if name and score else None


def _items(items: list[Any] | tuple[Any, ...], lists: Lists) -> dict[Any, Any]:
    if lists == "by place":
        return dict(enumerate(items))
    named = dict(filter(None, map(as_pair, items)))
    if len(named) == len(items) > 1:  # A lone pair is the model's top class, which differs from row to row.
        return named
    return {place: item for place, item in enumerate(items[:_MOST_OBJECTS]) if isinstance(item, dict | list | tuple)}


def _with_named_scores(record: dict[Any, Any]) -> dict[Any, Any]:
    """Return the record with a zero-shot pipeline's scores keyed by their classes.

    Such a pipeline gives its classes and their scores as two lists, sorted by score.
    """
    labels, scores = record.get("labels"), record["scores"]
    if not (isinstance(labels, list) and isinstance(scores, list) and len(set(map(str, labels))) == len(scores) > 0):
        return record
    others = {key: value for key, value in record.items() if key != "labels"}
    return others | {"scores": dict(zip(map(str, labels), scores, strict=False))}


def is_nested(table: InputTable, name: str) -> bool:
    if table.is_numeric(name):
        return False
    cells = table.sampled(name)[:10].to_pylist()
    return sum(parsed_cell(cell) is not None for cell in cells) > len(cells) / 2


def opened(table: InputTable, names: Iterable[str]) -> InputTable:
    """Return the table with the contents of each nested one of these columns in its place."""
    for name in names:
        if is_nested(table, name):
            kept, closed = table.cells_without([name]), {name: table.written(name)} | table.closed
            table = with_columns(replace(table, closed=closed), kept, _nested_cells(table, name, "by name"))
    return table


def opened_along(table: InputTable, path: str) -> InputTable:
    """Return the table with a column for a path of keys and places, such as results.0.flagged, if it leads anywhere."""
    parents = [name for name in table.names if f"{path}.".startswith(f"{name}.") and is_nested(table, name)]
    if not parents:
        return table
    closed, table = table, opened(table, parents[-1:])
    if not table.under(path):
        table = with_columns(table, table.cells, _nested_cells(closed, parents[-1], "by place", path))
    return closed if path in closed and not table.under(path) else table


def _nested_cells(table: InputTable, name: str, lists: Lists, only: str | None = None) -> pa.Table:
    """Return a column for each value that is nested in this column, or for those under the path `only`.

    A cell that holds no list or object, such as a failed call's message, has no contents.
    """

    def is_wanted(key: str) -> bool:
        return f"{normal_name(key)}.".startswith(f"{only}.")

    def records() -> Records:
        for row, cell in enumerate(table.written(name)):
            value = parsed_cell(cell.as_py())
            try:
                record = {} if value is None else flatten({name: value}, lists, "", {})
            except (ValueError, RecursionError) as error:
                raise ModerationError(f"{table.place(row)}, column {name}: {error}. Mend the cell.") from None
            yield row, record if only is None else {key: text for key, text in record.items() if is_wanted(key)}

    return gather_records(records(), table.path).table


def with_columns(table: InputTable, kept: pa.Table, added: pa.Table) -> InputTable:
    names = [*kept.column_names, *map(normal_name, added.column_names)]
    limits.check_shape(table.path, len(table), len(names))
    cells = pa.Table.from_arrays([*kept.columns, *added.columns], names, metadata=kept.schema.metadata)
    return replace(table, cells=cells) if names else table
