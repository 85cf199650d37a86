"""From the cells of text vectors to their sketches. A long table is read in parts, so it is never held twice."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from moderation.formats.limits import MAX_VECTOR_LENGTH
from moderation.formats.origin import Origin
from moderation.formats.scores import Columns
from moderation.formats.vectors import VECTOR, WIDTH, sketch, usable_numbers
from moderation.reading.files.table import InputTable, parse_numbers
from moderation.reading.roles.reading import Reading
from moderation.runtime.errors import ModerationError
from moderation.runtime.spelling import option_name

_ROWS_AT_ONCE = 2048
_WRAPPING = r"""\b(np\.\w+|array|tensor|c)\(|,\s*(dtype|device)=[^,)]*|["']"""
"""Python, NumPy, torch and R print these around the numbers."""
_DECIMAL_COMMAS = r"[;|]|\d,\d+(e[-+]?\d+)?\s+[-+]?\d"
"""If something else parts the numbers, a comma is a decimal mark."""


def with_vectors(reading: Reading, columns: Columns, origin: Origin, used: np.ndarray | bool) -> tuple[Columns, Origin]:
    """Return the columns with any vectors of the table, and the origin with what is known of those.

    Only the rows that are `used` need a vector. The others get zeros.
    """
    if (table := reading.vectors) is None:
        return columns, origin.with_vectors_of(Origin(""))
    rows = np.flatnonzero(np.broadcast_to(used, len(table)))
    vectors, length = np.empty(0), 0
    for some, numbers in (_of_lists if len(table.names) == 1 else _of_columns)(table, rows):
        sketches = sketch(numbers)
        if not length:
            vectors, length = np.zeros((len(table), sketches.shape[1]), sketches.dtype), numbers.shape[1]
        vectors[some] = sketches
    if not (table.names == [VECTOR] and length == min(origin.vector_length, WIDTH)):  # They are not those we stored.
        origin = replace(origin, vector_length=length, vector_model="")
    return columns | {VECTOR: vectors}, origin


def _parts(table: InputTable, rows: np.ndarray) -> Iterator[tuple[np.ndarray, InputTable]]:
    for some in np.array_split(rows, 1 + len(rows) // _ROWS_AT_ONCE):
        cells = table.cells.slice(some[0], some[-1] - some[0] + 1)
        yield some, replace(table, cells=cells if len(cells) == len(some) else cells.take(some - some[0]))


def _of_columns(table: InputTable, rows: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    _check_length(table, len(table.names))
    for some, part in _parts(table, rows):
        numbers = np.column_stack([part.numbers(name) for name in table.names])
        if fault := _first_fault(numbers):
            cell = table.cell(table.names[fault[1]], some[fault[0]])
            raise ModerationError(f"{cell} Give each column of the vector a finite number in every row.")
        yield some, numbers


def _of_lists(table: InputTable, rows: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    [name], length = table.names, 0

    def fault(row: int, cause: str) -> ModerationError:
        return ModerationError(f"{table.place(row)}, column {name}: {cause}")

    for some, part in _parts(table, rows):
        lists = _lists_in(part, name)
        lengths, items = pc.list_value_length(lists).fill_null(0).to_numpy(), pc.list_flatten(lists)
        if not lengths.all():
            raise fault(some[lengths.argmin()], "it has no vector. Give every comment one, or take that row out.")
        if not length:
            _check_length(table, length := int(lengths[0]))
        if (ragged := lengths != length).any():
            cause = f"its vector's length is {lengths[ragged.argmax()]:,}, but it is {length:,} in row {rows[0] + 1}."
            raise fault(some[ragged.argmax()], f"{cause} Embed all the comments with one model.")
        is_text = pa.types.is_large_string(items.type)
        numbers = (parse_numbers(items) if is_text else items.to_numpy()).reshape(len(some), length)
        if found := _first_fault(numbers):
            item = items[found[0] * length + found[1]].as_py()
            if item == "...":
                cause = "the vector was cut short with ... when it was printed."
                raise fault(some[found[0]], f"{cause} Save the table as Parquet, or make each vector a list first.")
            cause = f"number {found[1] + 1} of its vector is {'missing' if item in (None, '') else repr(item)[:60]}."
            raise fault(some[found[0]], f"{cause} A vector is a list of finite numbers, such as [0.1, -0.7].")
        yield some, numbers


def _lists_in(table: InputTable, name: str) -> pa.ChunkedArray:
    """Return each cell as a list of numbers, or of texts that should be numbers. An empty cell is null."""
    column = table.column(name)
    inner = getattr(column.type, "value_type", None) if pa.types.is_nested(column.type) else None
    if inner and (pa.types.is_floating(inner) or pa.types.is_integer(inner)):
        return column
    cells = pc.utf8_trim(pc.replace_substring_regex(table.written(name), _WRAPPING, ""), "[](){} \t\r\n")
    cells = pc.if_else(pc.and_(table.filled(name), pc.not_equal(cells, "")), pc.replace_substring(cells, ")", ""), None)
    has_decimal_commas = pc.any(pc.match_substring_regex(cells, _DECIMAL_COMMAS)).as_py()
    return pc.split_pattern_regex(cells, r"\s*[;|]\s*|,\s+|\s+" if has_decimal_commas else r"\s*,\s*|\s+")


def _check_length(table: InputTable, length: int) -> None:
    place = f"{table.path}, column {table.names[0]}"
    if length > MAX_VECTOR_LENGTH:
        cause = f"{place}: a vector has {length:,} numbers, which is more than the limit of {MAX_VECTOR_LENGTH:,}."
        raise ModerationError(f"{cause} Give a shorter embedding.")
    if length == 1:
        cause = f"{place}: it holds one value for each comment, and no list of numbers."
        raise ModerationError(f"{cause} Name the comments' embeddings with {option_name('vector')}.")


def _first_fault(numbers: np.ndarray) -> tuple[int, int] | None:
    usable = usable_numbers(numbers)
    return divmod(usable, numbers.shape[1]) if usable < numbers.size else None
