"""Paths into nested cells, such as revisions.-1.body or annotations.*.result[from_name=verdict].value.

A *step* of a path is a key, a place in a list, `*` for each of its items, or [field=value] for the items that have it.
"""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from moderation.reading.files.cells import gather_records, without_collecting
from moderation.reading.files.nested import flatten, is_nested, opened_along, parsed_cell, with_columns
from moderation.reading.files.table import InputTable, Log
from moderation.reading.names import is_status, may_be_time, normal_name
from moderation.runtime.errors import ModerationError

EACH = "*"
_STEP = re.compile(r"\[([^\]=]*=[^\]]*)\]|([^.\[\]]+)")
_CHOOSES = re.compile(r"\.(\*|-\d+)(?=[.\[]|$)|\[.+\]")
_MOST_DEPTH, _CELLS_TO_EXPLORE = 6, 200


class Pick(NamedTuple):
    field: str
    value: str

    def __str__(self) -> str:
        return f"[{self.field}={self.value}]"

    def takes(self, item: Any) -> bool:
        return any(normal_name(as_text(value)) == self.value for value, _ in follow(item, self.field.split(".")))


Step = str | Pick


class Route(NamedTuple):
    """A path, split into the column in which it starts and the steps from there."""

    root: str
    steps: list[Step]

    def __str__(self) -> str:
        return self.root + "".join(str(step) if isinstance(step, Pick) else f".{step}" for step in self.steps)

    def up_to(self, depth: int) -> "Route":
        return Route(self.root, self.steps[:depth])

    def with_step(self, depth: int, step: Step) -> "Route":
        return Route(self.root, [*self.steps[:depth], step, *self.steps[depth + 1 :]])


def reaching(table: InputTable, paths: Iterable[str]) -> InputTable:
    """Return the table with a column for each path that leads into one of its columns."""
    for path in paths:
        if not _CHOOSES.search(path):
            table = opened_along(table, path)
        elif not table.under(path) and (route := route_of(table, path)):
            table = gathering(table, route.root, {path: route.steps})
    return table


def route_of(table: InputTable, path: str) -> Route | None:
    """Return the route of a path, or None if it leads into no list or object."""
    starts = [path[: found.start()] for found in re.finditer(r"[.\[]", path)]
    roots = [name for name in starts if name in table.closed or (name in table and is_nested(table, name))]
    if not (roots := roots or [name for name in starts if f"{name}.0" in table or table.under(f"{name}.0")]):
        return None
    found = _STEP.findall(path[len(roots[0]) :])
    return Route(roots[0], [key or Pick(*(one.strip("_'\"") for one in pick.split("=", 1))) for pick, key in found])


def values_in(table: InputTable, root: str) -> Iterator[Any]:
    """Yield each row's list or object. One that the file has spread over columns such as edits.0.body is rebuilt."""
    if root in table.closed or root in table:
        cells = table.closed[root] if root in table.closed else table.written(root)
        yield from (parsed_cell(cell.as_py()) for cell in cells)
        return
    own = [name for name in table.under(root) if not _CHOOSES.search(name)]
    columns = {name.removeprefix(f"{root}."): table.written(name).to_pylist() for name in own}
    for cells in zip(*columns.values(), strict=True):
        yield _rebuilt([(name, cell) for name, cell in zip(columns, cells, strict=True) if cell])


def _rebuilt(cells: list[tuple[str, str]]) -> Any:
    inner = dict[str, list[tuple[str, str]]]()
    for name, cell in cells:
        if not name:
            return parsed_cell(cell) or cell
        key, _, rest = name.partition(".")
        inner.setdefault(key, []).append((rest, cell))
    if all(map(str.isdecimal, inner)):
        return [_rebuilt(inner[key]) for key in sorted(inner, key=int)]
    return {key: _rebuilt(part) for key, part in inner.items()}


def follow(value: Any, steps: Sequence[Step]) -> list[tuple[Any, tuple[Any, ...]]]:
    """Return each value to which the steps lead, with the items that `*` or a pick chose on the way."""
    found: list[tuple[Any, tuple[Any, ...]]] = [(value, ())]
    for step in steps:
        chooses = step == EACH or isinstance(step, Pick)
        found = [(one, (*items, one) if chooses else items) for at, items in found for one in _after(at, step)]
    return [(one, items) for one, items in found if one is not None]


def _after(value: Any, step: Step) -> list[Any]:
    if isinstance(value, dict):
        if step == EACH or isinstance(step, Pick):
            return _after(list(value.values()), step)
        return [value[step]] if step in value else [one for key, one in value.items() if normal_name(key) == step][:1]
    if not isinstance(value, list | tuple):
        return []
    if isinstance(step, Pick):
        return list(filter(step.takes, value))
    if step == EACH:
        return list(value)
    is_place = step.removeprefix("-").isdecimal() and len(step) < 10
    return [value[int(step)]] if is_place and -len(value) <= int(step) < len(value) else []


def as_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, default=str)


@without_collecting()
def gathering(table: InputTable, root: str, paths: dict[str, list[Step]]) -> InputTable:
    """Return the table with a column for each path whose steps lead anywhere from the column `root`.

    Where a path leads to several values, its cell lists them, and `items` has a row for each.
    """
    by_row = [[follow(value, steps) for steps in paths.values()] for value in values_in(table, root)]
    for (path, steps), found in zip(paths.items(), zip(*by_row, strict=True), strict=True):
        if not any(found):
            continue
        if several := EACH in steps or max(map(len, found)) > 1:
            table = replace(table, items=table.items | {path: _items(table, path, found)})
        kept = (None if not row else [value for value, _ in row] if several else row[0][0] for row in found)
        table = with_columns(table, table.cells, _flat(table, [{path: value} for value in kept]))
    return table


def _items(table: InputTable, path: str, found: Sequence[list[tuple[Any, tuple[Any, ...]]]]) -> Log:
    """Return a row for each value, with the fields of its items that could give its time or withdraw it."""
    owners, records = np.repeat(np.arange(len(found)), list(map(len, found))), []
    for value, items in (one for row in found for one in row):
        fields = {normal_name(key): one for item in items if isinstance(item, dict) for key, one in item.items()}
        kept = {key: one for key, one in fields.items() if may_be_time(key) or is_status(key)}
        records.append(kept | {path: as_text(value)})
    cells = _flat(table, records)
    return Log(table.derived(cells.rename_columns(list(map(normal_name, cells.column_names))), owners), owners)


def _flat(table: InputTable, records: list[dict[str, Any]]) -> pa.Table:
    try:
        return gather_records(((0, flatten(record, "keep", "", {})) for record in records), table.path).table
    except (ValueError, RecursionError) as error:
        raise ModerationError(f"{table.path}: in a nested cell, {error}. Mend it.") from None


def first_values(table: InputTable, root: str) -> list[Any]:
    """Return the lists or objects of the first rows that have one. They show which paths there are."""
    return list(islice(filter(None, values_in(table, root)), _CELLS_TO_EXPLORE))


def leaves(value: Any, depth: int = 0) -> Iterator[tuple[Step, ...]]:
    """Yield the steps to each plain value or list of such, with `*` for each list of objects on the way."""
    if isinstance(value, dict) and depth < _MOST_DEPTH:
        yield from ((normal_name(key), *rest) for key, one in value.items() for rest in leaves(one, depth + 1))
    elif isinstance(value, list) and any(isinstance(item, dict) for item in value) and depth < _MOST_DEPTH:
        yield from ((EACH, *rest) for item in value for rest in leaves(item, depth + 1))
    else:
        yield ()


def _without_choices(path: str) -> str:
    """Return the path without the steps that choose among a list's items."""
    return re.sub(r"\.(\*|-?\d+)(?=[.\[]|$)|\[[^\]]*\]", "", path)


def overlaps(path: str, other: str) -> bool:
    """Return whether one of the paths is the other or lies within it. One that chooses items may meet any of them."""
    if _CHOOSES.search(path) or _CHOOSES.search(other):
        path, other = _without_choices(path), _without_choices(other)
    return f"{path}.".startswith(f"{other}.") or other.startswith(f"{path}.")
