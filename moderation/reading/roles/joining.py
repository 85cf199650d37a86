"""Matching the rows of two tables of the same comments: by id, else by identical text, else in order.

An id may also stand inside a longer cell. A sample may give the numbers of its rows instead, which come first.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from moderation.reading.files.table import InputTable, parse_numbers, read_counts
from moderation.reading.layout import Layout
from moderation.reading.names import PROBABILITY, ROW, is_id, normal_name
from moderation.reading.roles.keys import ID_WITHIN, firsts_of, id_within, keys_in, places_of, repeats_among
from moderation.reading.roles.labels_and_texts import usual_texts
from moderation.runtime.console import notice
from moderation.runtime.errors import Doubt, ModerationError
from moderation.runtime.spelling import COLUMN, option_name, spelled

_OF_A_COMMENT = re.compile(r"(\w+\.)?(comment|item|content|message|target|object)_?id")
_MOST_ROWS_OF_A_COMMENT = 20
SAME_SCORE = 1e-3
"""One text's scores can differ this much between batches."""
_TEXTS_CHANGED_TO_OTHERS = 0.02
"""A spreadsheet that cannot save emoji may turn a few texts into others, such as a row of question marks."""


class Match(NamedTuple):
    ours: str
    theirs: str
    """These are the columns that were compared."""
    keys: pa.Array
    their_keys: pa.Array
    rows: np.ndarray
    """For each of our rows, the first of theirs with its key, or -1."""
    is_weak: bool = False
    """Whether the keys are numbers that were found inside longer cells, which may be chance."""

    @property
    def found(self) -> np.ndarray:
        return self.rows >= 0

    @property
    def found_of_theirs(self) -> np.ndarray:
        return pc.is_in(self.their_keys, self.keys.drop_null()).to_numpy(False)

    @property
    def is_row_for_row(self) -> bool:
        return self.keys.equals(self.their_keys)


class Join(NamedTuple):
    table: InputTable
    other: InputTable
    layout: Layout

    def rows(self, values: np.ndarray) -> np.ndarray:
        return self.rows_by(self.by_key(), values)

    def rows_by(self, match: Match | None, values: np.ndarray | None = None, few: bool = False) -> np.ndarray:
        """Return each row's partner in the other table, or -1, by what `by_key` gave. Say how they were matched.

        `values` has a row for each of that table's rows, and those with one key must agree. `few` says that most rows
        are expected to have no partner.
        """
        if match is None:
            return self._in_order()
        if values is not None and not match.is_row_for_row:
            self._refuse_conflicts(match, values)
        notice(f"{self.table.path}: its rows are matched with {self.other.path} by {self._columns(match)}.")
        if repeats := len(repeats_among(firsts_of(match.keys))):
            place = f"{self.table.path}, column {match.ours}"
            notice(f"{place}: {repeats:,} rows repeat an earlier row's {match.ours}. Each is kept.")
        if match.is_row_for_row:
            return np.arange(len(self.table))
        if (lacking := np.count_nonzero(~match.found)) and not few:
            notice(f"{self.no_partner(int(match.found.argmin()), match)} {lacking:,} rows have no match there.")
        if unused := np.count_nonzero(~match.found_of_theirs):
            notice(f"{self.other.path}: {unused:,} of its {len(self.other):,} rows have no match in {self.table.path}.")
        return match.rows

    def no_partner(self, row: int, match: Match | None = None) -> str:
        match = match or self.by_key()
        assert match is not None
        key = str(row + 1) if match.ours == ROW else self.table.written(match.ours)[row].as_py()
        return f"{self.table.place(row)}: {self.other.path} has no {match.theirs} {key[:60]!r}."

    def by_key(self, few: bool = False) -> Match | None:
        return self._by_whole_key(few) or self._by_id_within()

    def _by_whole_key(self, few: bool) -> Match | None:
        """Return the match by row, id or text. Ids that pair different texts are only each file's own row numbers."""
        by_id, texts = self._by_id(), self._text_columns()
        if ROW in self.other and (few or PROBABILITY in self.other):
            return self._by_row(by_id or (texts and self._match(*texts)))
        if texts is None or (by_id and (PROBABILITY in self.other or self._agree(texts, by_id.rows))):
            return by_id
        by_text = self._match(*texts)
        if by_id and by_text.found.mean() < 0.5:  # One file has its texts cleaned.
            return by_id
        in_place = len(self.table) == len(self.other) and by_text.found.any() and self._mostly_in_place(by_text)
        return by_text if by_text.found.all() or (by_text.found.any() and not in_place) else None

    def _by_row(self, witness: Match | None) -> Match:
        """Match by a sample's row numbers. `witness` is the match by id or text, which checks them.

        A spreadsheet may have changed ids and texts. Those that it has left alone must stand in their rows.
        """
        other, last = self.other, len(self.table)
        numbers = read_counts(other, ROW, [PROBABILITY] if PROBABILITY in other else [])
        valid = (numbers >= 1) & (numbers <= last) & (numbers % 1 == 0)
        other.check(ROW, valid, f"The rows of {self.table.path} are 1 to {last:,}. Give the table that was sampled.")
        keys, their_keys = pa.array(np.arange(1, last + 1)), pa.array(numbers.astype(np.int64))
        if witness:
            ours, theirs = witness.keys.take(numbers.astype(np.int64) - 1), witness.their_keys
            moved = pc.and_(pc.not_equal(ours, theirs), pc.is_in(theirs, witness.keys)).fill_null(False).to_numpy(False)
            moved &= parse_numbers(pa.chunked_array([ours])) != parse_numbers(pa.chunked_array([theirs]))
            if moved.mean() > (0 if is_id(witness.theirs) else _TEXTS_CHANGED_TO_OTHERS):
                cause = f"{self.table.path} has this in another row, so it has changed since it was sampled."
                remedy = f"Give that table as it was, or delete the column {ROW} to match by {witness.theirs}."
                raise ModerationError(other.fault(witness.theirs, moved, f"{cause} {remedy}"))
        return _matched(ROW, ROW, keys, their_keys)

    def _by_id(self) -> Match | None:
        usual = self._match(*ids, ids=True) if (ids := self._id_columns()) else None
        if of_a_log := self._by_id_of_comment(usual):
            return of_a_log
        if usual and usual.found.any():
            return usual
        for ours in filter(is_id, self.table.names):
            for theirs in filter(is_id, self.other.names):
                match = self._match(ours, theirs, ids=True)
                if _is_unique(match.keys) and (match.found.any() if ours == theirs else match.found.all()):
                    return match
        return None

    def _by_id_of_comment(self, usual: Match | None) -> Match | None:
        """Return the match by a column such as comment_id, in a log whose own ids number its entries."""
        if self.layout.id or "id" not in self.table:
            return None
        for theirs in (name for name in self.other.names if _OF_A_COMMENT.fullmatch(name) and name not in self.table):
            match = self._match("id", theirs, ids=True)
            share = match.found_of_theirs.mean()
            if share > 0.5 and (not usual or share > usual.found_of_theirs.mean() or not _is_unique(match.their_keys)):
                return match
        return None

    def _by_id_within(self) -> Match | None:
        """Return the match in which most cells of one table's column hold an id of the other's, as a link does."""
        matches = list(_ids_within(self.table, self.other, self.layout))
        matches += [
            (share, ours, theirs, keys, their_keys)
            for share, theirs, ours, their_keys, keys in _ids_within(self.other, self.table, self.layout)
        ]
        if not matches:
            return None
        _, ours, theirs, keys, their_keys = max(matches, key=lambda match: match[0])
        match = _matched(ours, theirs, keys, their_keys)._replace(is_weak=pc.all(pc.utf8_is_digit(keys)).as_py())
        return None if (texts := self._text_columns()) and not self._agree(texts, match.rows) else match

    def _id_columns(self) -> tuple[str, str] | None:
        """Return the column of ids in each table, if both have one.

        Label Studio numbers its tasks in id, and keeps a comment's own id under data.
        """
        names = ["data.id", "id"] if self.layout.id is None else self.layout.id_names
        ours, theirs = (next((name for name in names if name in one), None) for one in (self.table, self.other))
        return (ours, theirs) if ours and theirs else None

    def _text_columns(self) -> tuple[str, str] | None:
        named = normal_name(self.layout.text or "")
        ours, theirs = ([named] if named and named in one else usual_texts(one) for one in (self.table, self.other))
        return (ours[0], theirs[0]) if ours and theirs else None

    def _match(self, ours: str, theirs: str, ids: bool = False) -> Match:
        return _matched(ours, theirs, keys_in(self.table, ours, ids), keys_in(self.other, theirs, ids))

    def _agree(self, texts: tuple[str, str], rows: np.ndarray) -> bool:
        """Return whether nearly all the rows that are paired in this way have the same text."""
        ours = keys_in(self.table, texts[0]).filter(rows >= 0)
        theirs = keys_in(self.other, texts[1]).take(rows[rows >= 0])
        return pc.mean(pc.equal(ours, theirs).cast(pa.int8())).as_py() > 0.9

    def _mostly_in_place(self, match: Match) -> bool:
        """Return whether every text that both files have stands in the same row of each."""
        return pc.all(pc.equal(match.keys, match.their_keys).filter(match.found)).as_py()

    def _in_order(self) -> np.ndarray:
        table, other = self.table, self.other
        if len(table) != len(other):
            raise ModerationError(
                f"{other.path} has {len(other):,} rows and {table.path} has {len(table):,}, and they share no id or "
                f"text. Name the column of ids with {spelled(id=COLUMN)}, or give the same rows in the same order."
            )
        if self._id_columns() and not self.layout.regardless:
            raise Doubt(
                f"{table.path} and {other.path} have no id in common. Give the file of these comments, or name the ids "
                f"with {spelled(id=COLUMN)}. To match the rows in order all the same, give {option_name('regardless')}."
            )
        notice(f"{other.path} and {table.path} share no column of ids or texts, so their rows are matched in order.")
        return np.arange(len(table))

    def _refuse_conflicts(self, match: Match, values: np.ndarray) -> None:
        """Refuse rows of the other table that share a key and differ in value, since either of them could be meant."""
        first, name = firsts_of(match.their_keys), match.theirs
        same = np.isclose(values, values[first], atol=SAME_SCORE, equal_nan=True).reshape(len(first), -1).all(axis=1)
        remedy = f"An earlier row has this {name}, with another value. Give each comment one row, with its own id."
        self.other.check(name, same | ~np.isin(first, match.rows[match.found]), remedy)
        if repeats := len(repeats_among(first)):
            notice(f"{self.other.path}, column {name}: {repeats:,} rows repeat an earlier row's {name}.")

    def _columns(self, match: Match) -> str:
        return match.ours if match.ours == match.theirs else f"{match.ours} and {match.theirs}"


def of_partners(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Return the value of each row's partner, or NaN if it has none. `rows` is what `Join.rows` gave."""
    return np.where(rows < 0, np.nan, values[rows])


def _matched(ours: str, theirs: str, keys: pa.Array, their_keys: pa.Array) -> Match:
    return Match(ours, theirs, keys, their_keys, places_of(keys, their_keys))


def _ids_within(
    table: InputTable, other: InputTable, layout: Layout
) -> Iterator[tuple[float, str, str, pa.Array, pa.Array]]:
    """Yield each way in which a column of `other` holds the ids of `table`.

    Each has the share of that column's cells that hold one, the two columns and their keys. A plain number counts only
    inside a longer cell, since many columns have numbers.
    """
    for name in (name for name in table.names if (is_id(name) or name in layout.id_names) and table.is_simple(name)):
        ids = keys_in(table, name, ids=True)
        if 2 * pc.count_distinct(ids).as_py() <= len(ids) and not layout.combine:
            continue
        patterns = ID_WITHIN[1:] if pc.all(pc.utf8_is_digit(ids)).as_py() else ID_WITHIN
        for theirs in (one for one in other.names if not other.is_numeric(one)):
            cells = pc.unique(other.sampled(theirs))
            for pattern in patterns if len(cells) > len(other.sample) / _MOST_ROWS_OF_A_COMMENT else ():
                found = id_within(cells, pattern).drop_null()
                known = pc.count_distinct(ids.filter(pc.is_in(ids, found))).as_py() if len(found) else 0
                if 2 * known > len(cells):
                    yield known / len(cells), name, theirs, ids, id_within(keys_in(other, theirs), pattern)


def _is_unique(keys: pa.Array) -> bool:
    return pc.count_distinct(keys).as_py() == len(keys)
