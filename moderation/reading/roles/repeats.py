"""Rows that are of one comment, as in a table with a row for each rater: finding them, and merging them."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from moderation.reading.files.paths import reaching
from moderation.reading.files.table import InputTable, Log
from moderation.reading.layout import Layout
from moderation.reading.names import ALL_TEXT_COLUMNS, is_by_people, normal_name
from moderation.reading.roles.column_types import has_fractions, numbers_in
from moderation.reading.roles.joining import SAME_SCORE
from moderation.reading.roles.keys import (
    are_distinct,
    firsts_of,
    keys_in,
    may_name_comments,
    repeats_among,
    without_empty,
)
from moderation.reading.roles.labels_and_texts import usual_texts
from moderation.runtime.console import counted, notice, warn
from moderation.runtime.spelling import COLUMN, listed, spelled

MANY = 0.1
"""Some texts repeat in any stream. From this share of the rows on, that is worth a warning."""
_FIRST_LOOK = 20_000
"""A column that is not known to hold the ids is judged by this many rows."""
_MOST_RATERS, _MOST_WITNESSES = 12, 3


class Repeats(NamedTuple):
    name: str
    firsts: np.ndarray
    """For each row, this is the first that has the same value in that column."""
    by_id: bool
    """Whether the column holds the comments' ids. Otherwise the rows only look alike."""

    @property
    def share(self) -> float:
        return len(repeats_among(self.firsts)) / len(self.firsts)


def repeats_in(table: InputTable, layout: Layout) -> Repeats | None:
    """Return the rows that repeat a comment, if there are any."""
    named = normal_name(layout.id) if layout.id else None
    ids = next((name for name in (named, "id", "comment_id") if name and name in table), None)
    by_ids = _by_column(table, ids, True) if ids else None
    if by_ids and ((layout.combine and ids == named) or _agreement(table, by_ids, layout) != 0):
        return by_ids
    if named and not by_ids:
        return None
    top = table.slice(0, _FIRST_LOOK)
    for name in (name for name in filter(may_name_comments, table.names) if name != ids):
        found = _by_column(top, name, True)
        if found and (_agreement(top, found, layout) or 0) > 0.9 and (not ids or found.share >= MANY):
            return _by_column(table, name, not name.endswith("hash"))
    if ids and not by_ids:
        return None
    return _by_content(table, top, layout) or (by_ids._replace(by_id=False) if by_ids else None)


def _by_column(table: InputTable, name: str, by_id: bool) -> Repeats | None:
    if not table.is_simple(name) or are_distinct(table.column(name)):
        return None
    firsts = firsts_of(without_empty(keys_in(table, name, ids=by_id)))
    return Repeats(name, firsts, by_id) if len(repeats_among(firsts)) else None


def _texts(table: InputTable, layout: Layout) -> list[str]:
    names = [normal_name(layout.text)] if layout.text and normal_name(layout.text) in table else usual_texts(table)[:1]
    return [name for name in names if len(table.sampled(name))]


def _scores(table: InputTable, layout: Layout, most: int) -> list[str]:
    """Return the columns that could hold a model's scores, as far as can be told before the roles are known."""
    others = (*layout.label_names, *ALL_TEXT_COLUMNS)
    names = [name for name in layout.score_names if name in table]
    guessed = (name for name in table.names if name not in others and _is_a_score(table, name, layout))
    return list(islice(names or guessed, most))


def _is_a_score(table: InputTable, name: str, layout: Layout) -> bool:
    if is_by_people(name) or not table.is_simple(name) or not has_fractions(table, name):
        return False
    return bool(np.median(numbers_in(table, name)) <= (layout.scale or 1))


def _agreement(table: InputTable, repeats: Repeats, layout: Layout) -> float | None:
    """Return the share of the repeated rows that have their first row's text, or else its scores.

    It is 0 for a share of half or less, since the ids are then those of something else, and None if nothing tells.
    """
    rows, shares = repeats_among(repeats.firsts), []
    for cells in map(table.written, _texts(table, layout) or _scores(table, layout, _MOST_WITNESSES)):
        later, first = (without_empty(cells.take(some)) for some in (rows, repeats.firsts[rows]))
        if (share := pc.mean(pc.equal(later, first).cast(pa.int8())).as_py()) is not None:
            shares.append(share)
    return None if not shares else max(shares) * (max(shares) > 0.5)


def _by_content(table: InputTable, top: InputTable, layout: Layout) -> Repeats | None:
    """Return the rows that have one text. Where there are no texts, go by a score that repeats beyond chance."""
    if texts := _texts(table, layout):
        found = _by_column(table if layout.combine else top, texts[0], False)
        return found if found and (layout.combine or found.share >= MANY) else None
    for name in _scores(top, layout, 1):
        values, counts = np.unique(top.numbers(name), return_counts=True)
        step = np.nanmin(np.diff(values), initial=np.inf)
        is_fine_grained = len(values) >= 10 and 2 * len(values) * step < np.nanmax(values) - np.nanmin(values)
        if is_fine_grained and (counts > 1).mean() > 0.8 and counts.mean() <= _MOST_RATERS:
            return _by_column(top, name, False)
    return None


def warn_of_repeats(table: InputTable, repeats: Repeats, layout: Layout) -> None:
    """Warn of repeated rows that are each taken for a comment."""
    are_ids = may_name_comments(repeats.name) or repeats.name in layout.id_names
    if not (repeats.by_id or repeats.share >= MANY or (are_ids and layout.combine)):
        return
    first = "the first " if len(repeats.firsts) < len(table) else ""
    rows = f"{len(repeats_among(repeats.firsts)):,} of {first}{len(repeats.firsts):,} rows"
    if can_merge_by(table, repeats, layout) and not layout.combine:
        remedy = f"give {spelled(combine='majority')}"
    elif are_ids or can_merge_by(table, repeats, layout):
        remedy = f"give {spelled(id=repeats.name, combine=layout.combine or 'majority')}"
    else:
        remedy = f"add a column of ids, and give {spelled(id=COLUMN, combine=layout.combine or 'majority')}"
    warn(
        f"{table.path}, column {repeats.name}: {rows} repeat an earlier row's value, and each counts as a comment. "
        f"If they are several verdicts on one comment, {remedy}. If not, give each its own id."
    )


def can_merge_by(table: InputTable, repeats: Repeats, layout: Layout) -> bool:
    return repeats.by_id or repeats.name.endswith("hash") or repeats.name in _texts(table, layout)


def merged(table: InputTable, repeats: Repeats) -> InputTable:
    """Return the table with one row for each comment, in the place of its first. Each cell is the first filled one."""
    firsts, owners = np.unique(repeats.firsts, return_inverse=True)

    def one_each(column: pa.ChunkedArray) -> pa.ChunkedArray:
        is_text = pa.types.is_large_string(column.type) or pa.types.is_string(column.type)
        has_value = pc.not_equal(column, "").fill_null(False) if is_text else column.is_valid()
        filled, rows = np.flatnonzero(has_value.to_numpy()), firsts.copy()
        comments, places = np.unique(owners[filled], return_index=True)
        rows[comments] = filled[places]
        return column.take(rows)

    cells = pa.Table.from_arrays(list(map(one_each, table.cells.columns)), schema=table.cells.schema)
    closed = {name: one_each(column) for name, column in table.closed.items()}
    notice(f"{table.path}: by {listed([repeats.name])}, its {len(table):,} rows are {counted(len(firsts), 'comment')}.")
    return replace(table.derived(cells, firsts), closed=closed, merged_from=Log(table, owners))


def warn_of_differing(table: InputTable, names: Iterable[str]) -> None:
    """Warn if the rows that were merged into one comment differ in these columns of scores."""
    if not (log := table.merged_from):
        return
    source = reaching(log.table, names := list(names))
    for name in (name for name in names if name in source):
        if (differs := abs(source.numbers(name) - table.numbers(name)[log.owners]) > SAME_SCORE).any():
            cause = f"{source.cell(name, int(differs.argmax()))} An earlier row of that comment has another score."
            return warn(f"{cause} The first counts. If the rows are different comments, give {spelled(id=COLUMN)}.")
