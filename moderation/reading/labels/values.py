"""Label columns as people write them: 1 and 0, shares of raters, words, class numbers, or lists of classes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np
import pyarrow as pa

from moderation.reading.contents import MOST_CLASSES, yes_or_no
from moderation.reading.joining import of_partners
from moderation.reading.json_values import parsed_cell, whole_characters
from moderation.reading.meanings import class_name, meaning
from moderation.reading.table import NO_VALUE, InputTable
from moderation.runtime.console import notice
from moderation.runtime.errors import Doubt
from moderation.runtime.spelling import VALUE, listed, spelled

Key = str | float
_UNLABELLED = -1.0


def keys_of(values: Sequence[str]) -> list[Key]:
    """Return the values in the form in which they are compared. 1, 1.0 and yes are one value, and case is ignored."""
    numbers = yes_or_no(pa.chunked_array([list(map(whole_characters, values))], pa.large_string())).tolist()
    pairs = zip(values, numbers, strict=True)
    return [value.strip().casefold() if np.isnan(number) else number for value, number in pairs]


class Classes:
    """The classes in one column. A cell names one, or lists several."""

    def __init__(self, table: InputTable, name: str) -> None:
        self.table, self.name = table, name
        self._cells, self._codes = table.distinct(name)
        lists = map(parsed_cell, self._cells)
        pairs = zip(self._cells, lists, strict=True)
        self._classes = [list(map(str, items)) if isinstance(items, list) else [cell] for cell, items in pairs]
        values = list(dict.fromkeys(value for classes in self._classes for value in classes))
        self._keys = dict(zip(values, keys_of(values), strict=True))
        self._numbers = np.array([key if isinstance(key, float) else np.nan for key in keys_of(self._cells)])
        self._empty = np.array([cell.lower() in NO_VALUE for cell in self._cells])

    @cached_property
    def counts(self) -> Counter[str]:
        """How many rows have each class."""
        counts = Counter[str]()
        for classes, rows in zip(self._classes, np.bincount(self._codes).tolist(), strict=True):
            counts.update({value: rows for value in classes if value.lower() not in NO_VALUE})
        return counts

    @property
    def listing(self) -> str:
        shown = [f"{listed([value[:100]])} ({rows:,})" for value, rows in self.counts.most_common(MOST_CLASSES)]
        more = len(self.counts) - len(shown)
        return ", ".join(shown) + f" and {more:,} more" * (more > 0)

    def among(self, values: Sequence[str]) -> list[str]:
        """Return the column's classes that are one of these values."""
        wanted = set(keys_of(values))
        return [value for value in self.counts if self._keys[value] in wanted]

    def is_plain(self, alone: bool = True) -> bool:
        """Return whether it can be read as it is. A column that stands alone with only 1 and -1 may be two classes."""
        signs = alone and set(self._numbers[~self._empty].tolist()) == {1, _UNLABELLED}
        return not signs and not self._unreadable().any()

    def is_mostly_plain(self) -> bool:
        rows = np.bincount(self._codes)
        return bool(rows[self._unreadable()].sum() < rows[~self._missing()].sum() / 2)

    def plain_marks(self) -> np.ndarray:
        """Return 1, 0, or NaN for a row without a label. A share of raters violates from 0.5, as it does for Jigsaw."""
        if ((self._numbers > 0) & (self._numbers < 1)).any():
            notice(f"{self.table.path}, column {self.name}: taken as shares of raters. From 0.5, a comment violates.")
        return np.where(self._missing(), np.nan, self._numbers >= 0.5)[self._codes]

    def marks(self, violating: Sequence[str]) -> np.ndarray:
        """Return 1 for a row with one of the violating classes, 0 for another, and NaN for one without a label.

        The value -1 means no label, unless it is named as violating, or is the only class that does not violate.
        """
        named = set(self.among(violating))
        hits = np.array([not named.isdisjoint(classes) for classes in self._classes])
        missing = self._missing() & ~hits
        return np.where(self._empty if (hits | missing).all() else missing, np.nan, hits)[self._codes]

    def odd_cell(self) -> str:
        """Say which cell of a column that is not plain is the first to be no label."""
        odd = self._unreadable() if self._unreadable().any() else self._numbers == _UNLABELLED
        cell = self.table.cell(self.name, int(odd[self._codes].argmax()))
        return f"{cell} A label is 1 or 0, true or false, yes or no, or a share of raters."

    def doubt(self) -> Doubt:
        likely = self._likely_violating()
        example = f", as in {spelled(violating=likely)}" if likely else ""
        remedy = f"Name each one that violates with {spelled(violating=VALUE)}{example}."
        return Doubt(f"{self.odd_cell()} The column's values are {self.listing}. {remedy}", violating=likely or [VALUE])

    def _likely_violating(self) -> list[str]:
        """Return the classes whose names say that they violate, if all of them do or all the others are harmless."""
        if {self._keys[value] for value in self.counts} == {1, _UNLABELLED}:
            return ["1"]
        if len(self.counts) > MOST_CLASSES:
            return []
        names = {value: class_name(value) for value in self.counts}
        meanings = {value: meaning(name, names.values()) for value, name in names.items()}
        others = [value for value, said in meanings.items() if said != "harmless"]
        risks = [value for value in others if meanings[value] == "risk"]
        if len(meanings) == 2 and len(risks) == 1:
            return risks
        return others if len(others) < len(meanings) and (len(others) == 1 or risks == others) else []

    def _missing(self) -> np.ndarray:
        return self._empty | (self._numbers == _UNLABELLED)

    def _unreadable(self) -> np.ndarray:
        return ~self._missing() & ~((self._numbers >= 0) & (self._numbers <= 1))


@dataclass(frozen=True)
class Labels:
    table: InputTable
    columns: list[str]
    marks: np.ndarray
    """A mark is 1 or 0, or NaN for a row that has no label."""
    violating: Sequence[str] = ()
    """The classes that were named as violating, if any."""
    doubt: Doubt | None = None
    """Why the values cannot be read. The marks then only show which rows have one."""
    rows: np.ndarray | None = None
    """For labels from a second file, each mark's row in it, or -1 if it has none."""

    def joined(self, rows: np.ndarray) -> "Labels":
        return replace(self, marks=of_partners(self.marks, rows), rows=rows)

    def empty_cell(self, row: int) -> str | None:
        """Say which cell leaves the row without a label, unless the second file has no such row."""
        if self.rows is not None and (row := int(self.rows[row])) < 0:
            return None
        one = replace(self.table, cells=self.table.cells.slice(row, 1))
        name = next((name for name in self.columns if np.isnan(Classes(one, name).marks(["1"])[0])), self.columns[0])
        return self.table.cell(name, row)


def understood(labels: Labels | None) -> np.ndarray | None:
    """Return the marks, unless there are no labels or their values are in doubt."""
    return None if labels is None or labels.doubt else labels.marks


def read_labels(table: InputTable, names: list[str], violating: Sequence[str]) -> Labels:
    """Return the labels that these columns give.

    A comment violates if any of the columns says so. Otherwise it needs a value in each of them.
    """
    cells = list(map(table.column, names))  # This refuses a name that several columns have.
    if not violating and all(map(table.is_numeric, names)):  # The usual case, which is quicker without going by text.
        numbers = [column.to_numpy() for column in cells]
        if all(((one == 0) | (one == 1)).all() for one in numbers):
            return Labels(table, names, reduce(np.maximum, numbers).astype(np.float32))
    columns = [Classes(table, name) for name in names]
    named = list(dict.fromkeys(value for column in columns for value in column.among(violating)))
    doubt = next((column.doubt() for column in columns if not named and not column.is_plain(len(names) == 1)), None)
    if named:
        for column in columns:
            notice(f"{table.path}, column {column.name}: of {column.listing}, these violate: {listed(named)}.")
    marks = np.stack([_marks(column, named, doubt is not None) for column in columns])
    return Labels(table, names, np.where((marks == 1).any(axis=0), 1, marks.max(axis=0)), named, doubt)


def _marks(column: Classes, named: list[str], doubted: bool) -> np.ndarray:
    if doubted:
        return np.where(column.table.filled(column.name), 0, np.nan)
    return column.marks(named) if named else column.plain_marks()
