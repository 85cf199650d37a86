"""A table that someone else saved, held so that an error can name its file, row and column."""

import json
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from moderation.reading.names import normal_name
from moderation.runtime.errors import ModerationError
from moderation.runtime.spelling import listed, option_name

_NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
NO_VALUE = ("", "na", "n/a", "#n/a", "nan", "null", "<na>")
_MOST_LISTED = 100
_SAMPLE_ROWS = 2000


class Log(NamedTuple):
    """A table with several rows for some comments, such as one for each verdict."""

    table: "InputTable"
    owners: np.ndarray
    """For each of its rows, this is the row of the comment in the table that has one row for each."""


@dataclass(frozen=True, eq=False)
class InputTable:
    path: Path
    cells: pa.Table
    """The columns, under their normal names."""
    sha256: str
    lines: Sequence[int] | None = None
    """The line on which each row starts, if the file is CSV, JSON Lines or a workbook."""
    sheets: Sequence[str] = ()
    """The names of all the tables in the file, if it can hold several."""
    rows: np.ndarray | None = None
    """If these are not the file's own rows, this has the row of the file from which each comes, from 0."""
    closed: dict[str, pa.ChunkedArray] = field(default_factory=dict)
    """These are the nested columns that have given way to their contents."""
    items: dict[str, Log] = field(default_factory=dict)
    """For each column that a path gathered from the items of a list, this has a row for each item."""
    merged_from: Log | None = None
    """If repeated rows were merged into one for each comment, this has them as they were."""

    def __len__(self) -> int:
        return len(self.cells)

    def __contains__(self, name: object) -> bool:
        return name in self._places

    @cached_property
    def _places(self) -> dict[str, list[int]]:
        places = dict[str, list[int]]()
        for place, name in enumerate(self.cells.column_names):
            places.setdefault(name, []).append(place)
        return places

    @property
    def names(self) -> list[str]:
        """Each name once. A column without a name, such as the index that pandas writes, cannot be used."""
        return [name for name in self._places if name]

    @cached_property
    def sample(self) -> "InputTable":
        """Evenly spaced runs of rows, which are enough to tell what kind of values a column holds."""
        if len(self) <= _SAMPLE_ROWS:
            return self
        step = len(self) // (_SAMPLE_ROWS // 20)
        blocks = pa.concat_tables(self.cells.slice(start, 20) for start in range(0, len(self), step))
        return replace(self, cells=blocks.combine_chunks(), lines=None)

    def slice(self, start: int, rows: int) -> "InputTable":
        """Return a table with the cells of these rows. Unless `start` is 0, it cannot name their places."""
        return self if start == 0 and len(self) <= rows else replace(self, cells=self.cells.slice(start, rows))

    def file_rows(self, rows: np.ndarray) -> np.ndarray:
        return rows if self.rows is None else self.rows[rows]

    def taking(self, rows: np.ndarray) -> "InputTable":
        return self.derived(self.cells.take(rows), rows)

    def derived(self, cells: pa.Table, rows: np.ndarray) -> "InputTable":
        """Return a table of other cells, whose rows come from these rows of this one."""
        return InputTable(self.path, cells, self.sha256, self.lines, self.sheets, self.file_rows(rows))

    def under(self, name: str) -> list[str]:
        """Return the column, or else the columns that are nested in an object of that name."""
        inner = [one for one in self._places if one.startswith(f"{name}.")]
        if name in self and inner:  # A response's own column has the messages of a few failed calls.
            own, nested = (self.sample.filled(one).mean() for one in (name, inner[0]))
            return [name] if own > 0.5 or own >= nested else inner
        return [name] if name in self else inner

    def cells_without(self, names: Collection[str]) -> pa.Table:
        """Return the cells without these columns. They are chosen by place, since several may share a name."""
        return self.cells.select([place for place, name in enumerate(self.cells.column_names) if name not in names])

    def require(self, columns: Iterable[str], remedy: str) -> None:
        if missing := [name for name in columns if name not in self]:
            raise self.lacks(listed(missing), remedy)

    def optional(self, given: str | None, usual: str) -> str | None:
        """Return the given column, or else the usual one if it is here. The option is named like the usual one."""
        if given is None:
            return usual if usual in self else None
        self.require([normal_name(given)], f"Correct {option_name(usual)}.")
        return normal_name(given)

    def lacks(self, what: str, remedy: str) -> ModerationError:
        return ModerationError(f"{self.path}: no column {what}. {self.listing} {remedy}")

    @property
    def listing(self) -> str:
        more = len(self.names) - _MOST_LISTED
        rest = f", and {more:,} more that `moderation inspect` shows" if more > 0 else ""
        return f"Its columns are: {listed(self.names[:_MOST_LISTED])}{rest}."

    def is_simple(self, name: str) -> bool:
        """Return whether one column has this name, and holds neither lists nor bytes."""
        kind = self.cells.schema.field(self._places[name][0]).type
        return len(self._places[name]) == 1 and not pa.types.is_nested(kind) and "binary" not in str(kind)

    def column(self, name: str) -> pa.ChunkedArray:
        first, *others = (self.cells.column(place) for place in self._places[name])
        if not all(map(first.equals, others)):
            raise ModerationError(f"{self.path}: more than one column is named {name}. Rename the others.")
        return first

    def text(self, name: str) -> pa.ChunkedArray:
        column = self.column(name)
        try:
            return column.cast(pa.large_string()).fill_null("")
        except pa.ArrowException as error:
            cause = f"{self.path}, column {name}: it holds {column.type}."
            raise ModerationError(f"{cause} Give one plain value per row.") from error

    def written(self, name: str) -> pa.ChunkedArray:
        """Return any column as text. Lists and objects are written as JSON."""
        column = self.cells.column(self._places[name][0])
        if not pa.types.is_nested(column.type):
            try:
                return column.cast(pa.large_string()).fill_null("")
            except pa.ArrowException:  # Bytes that are no text.
                pass
        cells = ["" if value is None else json.dumps(value, default=str) for value in column.to_pylist()]
        return pa.chunked_array([cells], pa.large_string())

    def distinct(self, name: str) -> tuple[list[str], np.ndarray]:
        """Return the column's distinct values as text, and each row's place among them."""
        encoded = pc.utf8_trim_whitespace(self.written(name)).combine_chunks().dictionary_encode()
        return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()

    def filled(self, name: str) -> np.ndarray:
        """Return whether each cell holds a value, and not one of the ways to write that there is none."""
        words = pc.utf8_lower(pc.utf8_trim_whitespace(self.written(name)))
        return ~pc.is_in(words, pa.array(NO_VALUE)).to_numpy()

    def sampled(self, name: str) -> pa.ChunkedArray:
        """Return the column's filled cells in the sample, as text."""
        if name not in self._sampled:
            self._sampled[name] = self.sample.written(name).filter(self.sample.filled(name))
        return self._sampled[name]

    @cached_property
    def _sampled(self) -> dict[str, pa.ChunkedArray]:
        return {}

    def is_numeric(self, name: str) -> bool:
        kind = self.cells.schema.field(self._places[name][0]).type
        return pa.types.is_floating(kind) or pa.types.is_integer(kind)

    def numbers(self, name: str) -> np.ndarray:
        """Return the column as floats, with NaN for whatever is not a number. A float32 column stays float32."""
        column = self.column(name)
        if self.is_numeric(name):
            return column.to_numpy().astype(np.float32 if column.type == pa.float32() else np.float64, copy=False)
        return parse_numbers(self.written(name))

    def distinct_ids(self) -> pa.ChunkedArray:
        """Return the ids by which rows are matched with another table's. None may be repeated."""
        ids = pc.utf8_trim_whitespace(self.text("id"))
        repeated = ids.to_pandas().duplicated().to_numpy()
        self.check("id", ~repeated, "An earlier row has this id. Remove one of the two.")
        return ids

    def place(self, row: int) -> str:
        row = row if self.rows is None else int(self.rows[row])
        return f"{self.path}, row {row + 1}" + ("" if self.lines is None else f" (line {self.lines[row]})")

    def cell(self, name: str, row: int) -> str:
        """Return a sentence that says where the cell is and what it holds."""
        value = self.written(name)[row].as_py()
        return f"{self.place(row)}, column {name}: found {repr(value[:60]) if value.strip() else 'an empty cell'}."

    def fault(self, name: str, faulty: np.ndarray, rule: str) -> str:
        """Return a message that shows the first faulty cell, and counts them all."""
        rows = np.flatnonzero(faulty)
        others = f" {len(rows):,} rows have this fault." if len(rows) > 1 else ""
        return f"{self.cell(name, int(rows[0]))} {rule}{others}"

    def check(self, name: str, valid: np.ndarray, rule: str) -> None:
        """Refuse the first row that is not valid."""
        if not valid.all():
            raise ModerationError(self.fault(name, ~valid, rule))


def parse_numbers(text: pa.ChunkedArray) -> np.ndarray:
    """Return the texts as floats, with NaN for whatever is not a number.

    A comma is taken as a decimal mark, as it must be in a score or a label. 93% is 0.93.
    """
    text = pc.replace_substring(pc.utf8_trim_whitespace(text), ",", ".")
    if pc.any(pc.ends_with(text, "%")).as_py():
        text = pc.replace_substring_regex(text, r"[\s\pZ]*%$", "e-2")
    return pc.if_else(pc.match_substring_regex(text, _NUMBER), text, None).cast(pa.float64()).to_numpy()


def read_counts(table: InputTable, name: str, score_columns: list[str]) -> np.ndarray:
    """Return the column as floats, with NaN for whatever is not a number.

    Whether "1,234" is about a thousand or about one depends on the file's decimal mark, which `score_columns` show.
    """
    if table.is_numeric(name):
        return table.numbers(name).astype(np.float64)
    written = [column for column in score_columns if not table.is_numeric(column)]
    marks = [mark for mark in ".," if any(_holds(table, column, mark) for column in written)]
    text = _without_separator(pc.utf8_trim_whitespace(table.text(name)), r"['\pZ]")
    for mark, separator in [(".", ","), (",", r"\.")]:  # Only thousands come in two groups or more.
        two_groups = rf"^\d{{1,3}}({separator}\d{{3}}){{2,}}$"
        if len(marks) != 1 and pc.any(pc.match_substring_regex(text, two_groups)).as_py():
            marks = [mark]
    if len(marks) == 1:
        text = _without_separator(text, "," if marks == ["."] else r"\.")
    else:
        ambiguous = pc.match_substring_regex(text, r"^[1-9]\d{0,2}[.,]\d{3}$").to_numpy()
        table.check(name, ~ambiguous, "That could be thousands or a fraction. Write it without a separator.")
    return parse_numbers(text)


def _without_separator(text: pa.ChunkedArray, separator: str) -> pa.ChunkedArray:
    """Drop the separator, a regular expression, from the numbers in which it stands between thousands."""
    grouped = pc.match_substring_regex(text, rf"^[1-9]\d{{0,2}}({separator}\d{{3}})+([.,]\d+)?$")
    return pc.if_else(grouped, pc.replace_substring_regex(text, separator, ""), text)


def _holds(table: InputTable, name: str, character: str) -> bool:
    return pc.any(pc.match_substring(table.text(name), character)).as_py()
