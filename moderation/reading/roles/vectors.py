"""The columns of a text vector. They leave their table at once, so that none is guessed to be a score or a text."""

import re
from dataclasses import replace
from itertools import pairwise

import pyarrow as pa

from moderation.formats import limits
from moderation.formats.stored import records_vectors
from moderation.formats.vectors import VECTOR
from moderation.reading.files.paths import reaching
from moderation.reading.files.table import InputTable
from moderation.reading.names import normal_name
from moderation.reading.roles.column_types import numbers_in
from moderation.runtime.errors import ModerationError
from moderation.runtime.spelling import listed, option_name


def split_off_vectors(table: InputTable, given: str | None) -> tuple[InputTable, InputTable | None, bool]:
    """Return the table without its vectors, a table of just their columns, and whether those are the given ones.

    Otherwise only vectors that we stored count, since a user's column of that name may mean something else.
    """
    named = []
    if given and (name := normal_name(given)):
        table = table if name in table or _columns_of(table, name) else reaching(table, [name])
        named = _columns_of(table, name)
    names = named or ([VECTOR] if VECTOR in table and records_vectors(table.cells, table.path) else [])
    rest = replace(table, cells=table.cells_without(set(names))) if names else table
    limits.check_shape(table.path, len(table), rest.cells.num_columns)
    own = replace(table, cells=pa.table({name: table.column(name) for name in names})) if names else None
    return rest, own, bool(named)


def no_vectors(table: InputTable, given: str) -> ModerationError:
    return table.lacks(
        f"{listed([normal_name(given)])}, nor numbered columns of that name",
        f"Name the embeddings with {option_name('vector')}, or make vectors with `moderation score --vectors`.",
    )


def _columns_of(table: InputTable, name: str) -> list[str]:
    """Return the one column of lists, or else the numbered columns in order. Any of those may stand for them all."""
    if name in table and not (re.search(r"\d\]?$", name) and _holds_one_number(table, name)):
        return [name]
    stem = re.sub(r"[_.\[]?\d+\]?$" if name in table else r"[_.\[]?\*?$", "", name, count=1)
    pattern = re.compile(rf"{re.escape(stem)}[_.\[]?(\d+)\]?")
    numbered = sorted((int(found[1]), found[0]) for found in map(pattern.fullmatch, table.names) if found)
    for (number, before), (following, after) in pairwise(numbered):
        if following != number + 1:
            cause = f"{table.path}: among the vector's numbered columns, {after} comes after {before}."
            raise ModerationError(f"{cause} Give one column for each number, and leave none out.")
    return [column for _, column in numbered]


def _holds_one_number(table: InputTable, name: str) -> bool:
    return table.is_numeric(name) or len(numbers_in(table, name)) > 0
