"""Opening the columns whose cells hold lists or objects: in JSON, in Parquet, or written out in a CSV cell.

They stay closed until something in them is needed, so a column of embeddings costs nothing.
"""

from collections.abc import Iterable
from dataclasses import replace

import pyarrow as pa

from moderation.formats import limits
from moderation.reading.cells import Records, gather_records, normal_name
from moderation.reading.json_values import Lists, flatten, parsed_cell
from moderation.reading.table import InputTable
from moderation.runtime.errors import ModerationError


def is_nested(table: InputTable, name: str) -> bool:
    if table.is_numeric(name):
        return False
    cells = table.sampled(name)[:10].to_pylist()
    return sum(parsed_cell(cell) is not None for cell in cells) > len(cells) / 2


def opened(table: InputTable, names: Iterable[str]) -> InputTable:
    """Return the table with the contents of each nested one of these columns in its place."""
    for name in names:
        if is_nested(table, name):
            table = _with_columns(table, table.cells_without([name]), _contents(table, name, "by name"))
    return table


def reaching(table: InputTable, paths: Iterable[str]) -> InputTable:
    """Return the table with a column for each path, such as results.0.flagged, that leads into one of its columns."""
    for path in paths:
        parents = [name for name in table.names if f"{path}.".startswith(f"{name}.") and is_nested(table, name)]
        if not parents:
            continue
        closed, table = table, opened(table, parents[-1:])
        if not table.under(path):
            table = _with_columns(table, table.cells, _contents(closed, parents[-1], "by place", path))
        if path in closed and not table.under(path):
            table = closed
    return table


def _contents(table: InputTable, name: str, lists: Lists, only: str | None = None) -> pa.Table:
    """Return a column for each value that is nested in this column, or for those under the path `only`.

    A cell that holds no list or object, such as a failed call's message, has no contents.
    """
    normal = dict[str, str]()

    def is_wanted(key: str) -> bool:
        if key not in normal:
            normal[key] = normal_name(key)
        return f"{normal[key]}.".startswith(f"{only}.")

    def records() -> Records:
        for row, cell in enumerate(table.written(name)):
            value = parsed_cell(cell.as_py())
            try:
                record = {} if value is None else flatten({name: value}, lists, "", {})
            except (ValueError, RecursionError) as error:
                raise ModerationError(f"{table.place(row)}, column {name}: {error}. Mend the cell.") from None
            yield row, record if only is None else {key: text for key, text in record.items() if is_wanted(key)}

    return gather_records(records(), table.path).table


def _with_columns(table: InputTable, kept: pa.Table, added: pa.Table) -> InputTable:
    names = [*kept.column_names, *map(normal_name, added.column_names)]
    limits.check_shape(table.path, len(table), len(names))
    cells = pa.Table.from_arrays([*kept.columns, *added.columns], names, metadata=kept.schema.metadata)
    return replace(table, cells=cells) if names else table
