"""From rows of text to a table, whichever format they came from, and the choice among the tables of one file."""

import gc
from array import array
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from moderation.formats import limits
from moderation.formats.scores import SCORE_PREFIX
from moderation.reading.names import JIGSAW_COLUMNS, RARER_TEXT_COLUMNS, normal_name
from moderation.runtime.console import notice
from moderation.runtime.errors import Doubt, ModerationError
from moderation.runtime.spelling import NAME, listed, spelled

HEADER_WITHIN_LINES = 30
_BATCH_CELLS = 200_000
Rows = Iterator[tuple[int, list[str]]]
"""Each row comes with the number of the line on which it starts."""
Records = Iterator[tuple[int, dict[str, str]]]
"""These are rows whose cells come with their columns' names."""
_ALSO_VALUES = {*JIGSAW_COLUMNS, *RARER_TEXT_COLUMNS}


class Cells(NamedTuple):
    table: pa.Table
    lines: Sequence[int] | None = None
    sheets: Sequence[str] = ()


@contextmanager
def without_collecting() -> Iterator[None]:
    """Pause the garbage collector. Parsing makes many small containers and no cycles, so it would search in vain."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def header_likeness(rows: Sequence[Sequence[str]], key_columns: Sequence[str]) -> list[int]:
    """Return for each of the first rows how many known names of columns it has. The header has more than a title.

    Words such as toxic or post are also values of cells, so they count only in a row that is wider than all above it.
    In such a row, columns of scores count even without a known name, if `key_columns` has their prefix.
    """
    counts, widest = [], 0
    for cells in rows:
        names, width = set(map(normal_name, cells)), sum(bool(cell.strip()) for cell in cells)
        known = names.intersection(key_columns) - (_ALSO_VALUES if width <= widest else set())
        scores = sum(name.startswith(SCORE_PREFIX) for name in names)
        counts.append(len(known) + scores if known or (SCORE_PREFIX in key_columns and width > max(widest, 1)) else 0)
        widest = max(widest, width)
    return counts


def announce_title(path: Path, header_line: int) -> None:
    notice(f"{path}: the header is on line {header_line}; the lines above it are taken as a title.")


def gather(rows: Rows, path: Path, remedy: str) -> Cells:
    """Return the table whose header is the first row. `remedy` is for a row of another length."""
    _, names = next(rows)
    while not names[-1].strip() and len(names) > 1:
        names.pop()
    limits.check_shape(path, 0, len(names))
    batches, lines, size = [], array("q"), 0
    while batch := list(islice(rows, _BATCH_CELLS // len(names))):
        for line, row in batch:
            if len(row) != len(names) and (len(row) < len(names) or "".join(row[len(names) :]).strip()):
                cause = f"{path}, line {line}: {len(row)} cells, but the header has {len(names)}."
                raise ModerationError(f"{cause} {remedy}")
            lines.append(line)
        limits.check_shape(path, len(lines), len(names))
        by_column = islice(zip(*(row for _, row in batch), strict=False), len(names))
        columns = [pa.array(cells, pa.large_string()) for cells in by_column]
        batches.append(pa.record_batch(columns, names=names))
        size += batches[-1].nbytes - 8 * len(batch) * len(names)  # A workbook can repeat a text without storing it.
        limits.check_bytes(path, size)
    return Cells(pa.Table.from_batches(batches, pa.schema([(name, pa.large_string()) for name in names])), lines)


def gather_records(records: Records, path: Path) -> Cells:
    """Return a table with a column for each name. Where a record lacks the name, the cell is empty."""
    columns, lines, names = dict[str, list[pa.Array]](), array("q"), dict[str, str]()
    while batch := list(islice(records, _BATCH_CELLS // len(names) if names else 10)):
        earlier = len(lines)
        for line, record in batch:
            names.update(record)
            lines.append(line)
        limits.check_shape(path, len(lines), len(names))
        for name in names:
            if name not in columns:
                columns[name] = [pa.repeat(pa.scalar("", pa.large_string()), earlier)]
            columns[name].append(pa.array([record.get(name, "") for _, record in batch], pa.large_string()))
    return Cells(pa.table(_one_for_each_name({name: pa.chunked_array(one) for name, one in columns.items()})), lines)


def _one_for_each_name(columns: dict[str, pa.ChunkedArray]) -> dict[str, pa.ChunkedArray]:
    """Join the keys that are spelled differently, such as Toxic and toxic, unless a row gives them different values."""
    first_spelling, joined = dict[str, str](), dict[str, pa.ChunkedArray]()
    for name, column in columns.items():
        if (first := first_spelling.setdefault(normal_name(name), name)) != name:
            filled = pc.if_else(pc.equal(joined[first], ""), column, joined[first])
            if pc.all(pc.or_(pc.equal(column, ""), pc.equal(column, filled))).as_py():
                name, column = first, filled
        joined[name] = column
    return joined


def named_sheet(titles: Iterable[str], wanted: str | None) -> str | None:
    """Return the title that was asked for, if it is here. It may be meant for another file of the same command."""
    alike = [title for title in titles if wanted is not None and title.strip().casefold() == wanted.strip().casefold()]
    return wanted if wanted in alike else next(iter(alike), None)


def which_sheet(path: Path, titles: Iterable[str], wanted: str | None) -> Doubt:
    cause = "the table could be on several sheets" if wanted is None else f"no sheet {listed([wanted])}"
    return Doubt(f"{path}: {cause}. Give {spelled(sheet=NAME)}, with one of: {listed(titles)}.", sheet=NAME)
