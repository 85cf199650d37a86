"""What a column holds: numbers, verdicts or classes. Its type is told from a sample of its rows."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from moderation.reading.files.nested import parsed_cell, whole_characters
from moderation.reading.files.table import NO_VALUE, InputTable, parse_numbers
from moderation.reading.meanings import class_name, meaning, verdict
from moderation.runtime.console import notice
from moderation.runtime.errors import Doubt
from moderation.runtime.spelling import VALUE, listed, spelled

# With the words that spreadsheets write in German, French, Spanish, Portuguese, Italian and Dutch.
_YES = ["true", "yes", "t", "y", "wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar"]
_NO = ["false", "no", "f", "n", "falsch", "faux", "falso", "onwaar"]
MOST_CLASSES = 30
Key = str | float
_UNLABELLED = -1.0


def yes_or_no(words: pa.ChunkedArray) -> np.ndarray:
    """Return the words as floats, with 1 for true or yes, 0 for false or no, and NaN for other words."""
    lower = pc.utf8_lower(pc.utf8_trim_whitespace(words))
    yes, no = (pc.is_in(lower, pa.array(known)).to_numpy() for known in (_YES, _NO))
    return np.where(no, 0, np.where(yes, 1, parse_numbers(words)))


def numbers_in(table: InputTable, name: str) -> np.ndarray:
    """Return the numbers in the column, or none unless most of its filled cells are numbers. -1 marks a missing one."""
    is_numeric = table.is_numeric(name)
    numbers = table.sample.numbers(name) if is_numeric else parse_numbers(table.sampled(name))
    found = numbers[~np.isnan(numbers)]
    return found[found != -1] if is_numeric or len(found) > len(numbers) / 2 else found[:0]


def has_fractions(table: InputTable, name: str) -> bool:
    numbers = numbers_in(table, name)
    return bool((numbers != np.round(numbers)).any())


def is_from_a_model(table: InputTable, name: str) -> bool:
    """Most comments get no rater's vote at all. A model hardly ever gives exactly 0, unless tiny scores are rounded."""
    numbers = numbers_in(table, name)
    tiny = (numbers > 0) & (numbers < 0.01)
    return has_fractions(table, name) and bool((numbers == 0).mean() <= 0.25 or tiny.mean() >= 0.05)


def classes_in(table: InputTable, name: str) -> list[str]:
    """Return the column's values, or none if there are too many for classes."""
    values = pc.unique(pc.utf8_trim_whitespace(table.sampled(name)))
    return values.to_pylist() if len(values) <= MOST_CLASSES else []


def holds_true_or_false(table: InputTable, name: str) -> bool:
    if table.is_numeric(name):
        return False
    classes = {value.lower() for value in classes_in(table, name)}
    return bool(classes) and classes <= {*_YES, *_NO}


def holds_verdicts(table: InputTable, name: str) -> bool:
    """Return whether most filled cells are words such as safe and unsafe."""
    cells = table.sampled(name)[:200].to_pylist()
    return sum(not np.isnan(verdict(cell)) for cell in cells) > len(cells) / 2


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
        return ", ".join(shown) + (f" and {more:,} more" if more > 0 else "")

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
