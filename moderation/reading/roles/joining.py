"""Matching the rows of two tables of the same comments: by id, else by identical text, else in order.

A sample may give the numbers of its rows instead, which come first.
"""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from moderation.reading.files.table import InputTable, parse_numbers, read_counts
from moderation.reading.layout import Layout
from moderation.reading.names import PROBABILITY, ROW, is_id, normal_name
from moderation.reading.roles.labels_and_texts import usual_texts
from moderation.runtime.console import notice
from moderation.runtime.errors import Doubt, ModerationError
from moderation.runtime.spelling import COLUMN, option_name, spelled

_SAME_SCORE = 1e-3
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

    @property
    def found(self) -> np.ndarray:
        return self.rows >= 0


class Join(NamedTuple):
    table: InputTable
    other: InputTable
    layout: Layout

    def rows(self, values: np.ndarray, few: bool = False) -> np.ndarray:
        """Return each row's partner in the other table, or -1. `values` has a row for each of that table's rows.

        `few` says that most rows are expected to have none.
        """
        if (match := self.by_key(few)) is None:
            return self._in_order()
        notice(f"{self.table.path}: its rows are matched with {self.other.path} by {self._columns(match)}.")
        if match.keys.equals(match.their_keys):
            self._report_repeats(match)
            return np.arange(len(self.table))
        self._refuse_conflicts(match, values)
        self._report_repeats(match)
        if (lacking := np.count_nonzero(~match.found)) and not few:
            notice(f"{self.no_partner(int(match.found.argmin()), match)} {lacking:,} rows have no match there.")
        if unused := len(self.other) - pc.sum(pc.is_in(match.their_keys, match.keys.drop_null())).as_py():
            notice(f"{self.other.path}: {unused:,} of its {len(self.other):,} rows have no match in {self.table.path}.")
        return match.rows

    def no_partner(self, row: int, match: Match | None = None) -> str:
        match = match or self.by_key()
        assert match is not None
        key = str(row + 1) if match.ours == ROW else self.table.written(match.ours)[row].as_py()
        return f"{self.table.place(row)}: {self.other.path} has no {match.theirs} {key[:60]!r}."

    def by_key(self, few: bool = False) -> Match | None:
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
        return Match(ROW, ROW, keys, their_keys, pc.index_in(keys, their_keys).fill_null(-1).to_numpy())

    def _by_id(self) -> Match | None:
        if (ids := self._id_columns()) and (match := self._match(*ids, ids=True)).found.any():
            return match
        for ours in filter(is_id, self.table.names):
            for theirs in filter(is_id, self.other.names):
                match = self._match(ours, theirs, ids=True)
                if _is_unique(match.keys) and (match.found.any() if ours == theirs else match.found.all()):
                    return match
        return None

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
        keys, their_keys = _keys(self.table, ours, ids), _keys(self.other, theirs, ids)
        rows = pc.index_in(keys, their_keys, skip_nulls=True).fill_null(-1).to_numpy()
        return Match(ours, theirs, keys, their_keys, rows)

    def _agree(self, texts: tuple[str, str], rows: np.ndarray) -> bool:
        """Return whether nearly all the rows that are paired in this way have the same text."""
        ours, theirs = _keys(self.table, texts[0]).filter(rows >= 0), _keys(self.other, texts[1]).take(rows[rows >= 0])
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
        first = pc.index_in(match.their_keys, match.their_keys, skip_nulls=True).fill_null(-1).to_numpy()
        same = np.isclose(values, values[first], atol=_SAME_SCORE, equal_nan=True).reshape(len(first), -1).all(axis=1)
        used = np.isin(first, match.rows[match.found])
        remedy = (
            f"An earlier row has this {match.theirs}, with another value. Give each comment one row, with its own id."
        )
        self.other.check(match.theirs, same | ~used, remedy)

    def _report_repeats(self, match: Match) -> None:
        for table, name, keys in [(self.table, match.ours, match.keys), (self.other, match.theirs, match.their_keys)]:
            if repeats := len(keys) - keys.null_count - pc.count_distinct(keys).as_py():
                notice(f"{table.path}, column {name}: {repeats:,} rows repeat an earlier row's {name}. Each is kept.")

    def _columns(self, match: Match) -> str:
        return match.ours if match.ours == match.theirs else f"{match.ours} and {match.theirs}"


def of_partners(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Return the value of each row's partner, or NaN if it has none. `rows` is what `Join.rows` gave."""
    return np.where(rows < 0, np.nan, values[rows])


def _keys(table: InputTable, name: str, ids: bool = False) -> pa.Array:
    """Return the column in the form in which it is compared.

    An empty id matches nothing. pandas writes the id 7 as 7.0 once a column has a gap.
    """
    keys = pc.utf8_trim_whitespace(table.text(name) if ids else table.written(name)).combine_chunks()
    if not ids:
        return pc.replace_substring(keys, "\r\n", "\n")
    if pc.any(pc.ends_with(keys, ".0")).as_py():
        keys = pc.replace_substring_regex(keys, r"^(\d+)\.0$", r"\1")
    return pc.if_else(pc.equal(keys, ""), None, keys)


def _is_unique(keys: pa.Array) -> bool:
    return pc.count_distinct(keys).as_py() == len(keys)
