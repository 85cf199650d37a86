"""The classes in a column of labels or of a model's predictions, and which of them violate."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from moderation.reading.files.table import NO_VALUE, InputTable
from moderation.reading.layout import Layout
from moderation.reading.meanings import class_name, meaning
from moderation.reading.roles.column_types import MOST_CLASSES, Key, keys_of
from moderation.reading.roles.joined_cells import items_in, split_cells, texts_of
from moderation.runtime.console import notice
from moderation.runtime.spelling import listed

EMPTY_LIST = "[]"
NO_LABEL = -1.0
"""Kaggle gives this value to the rows that were not labelled."""


class Classes:
    """The classes in one column. A cell names one, or lists several.

    `layout` is given for a column of labels. Its cells may then join classes by a sign, or say that they have none.
    """

    def __init__(self, table: InputTable, name: str, layout: Layout | None = None) -> None:
        self.table, self.name, self.layout = table, name, layout
        self._cells, self.codes = table.distinct(name)
        whole = {value.strip().casefold() for value in layout.violating} if layout else ()
        self.lists = [None if cell.casefold() in whole else items_in(cell) for cell in self._cells]
        self._keys_of_cells = keys_of(self._cells)
        self._numbers = np.array([key if isinstance(key, float) else np.nan for key in self._keys_of_cells])
        self.ignored = set(keys_of(layout.unlabelled)) if layout else set[Key]()

    @cached_property
    def parts(self) -> list[list[str]]:
        """For each distinct cell, these are its items or the values that it joins."""
        named = [*self.layout.violating, *self.layout.unlabelled] if self.layout else None
        split = [[cell] for cell in self._cells] if named is None else split_cells(self._cells, named)
        return [own if items is None else texts_of(items) for own, items in zip(split, self.lists, strict=True)]

    @cached_property
    def classes(self) -> list[list[str]]:
        pairs = zip(self.parts, self.lists, strict=True)
        return [parts if items is None else _flat(items) for parts, items in pairs]

    @cached_property
    def keys(self) -> dict[str, Key]:
        values = list(dict.fromkeys(value for classes in self.classes for value in classes))
        return dict(zip(values, keys_of(values), strict=True))

    @cached_property
    def _empty(self) -> np.ndarray:
        """Whether each distinct cell has no label. An empty list has none if fine comments have their own class."""
        empty = np.array([cell.lower() in NO_VALUE for cell in self._cells])
        if not self.layout or (not self.ignored and all(items != [] for items in self.lists)):
            return empty
        of_lists = bool({EMPTY_LIST, ""} & self.ignored) or self.harmless_class is not None
        ignored = [all(self.keys[one] in self.ignored for one in own) if own else of_lists for own in self.classes]
        return empty | ignored | np.array([key in self.ignored for key in self._keys_of_cells])

    @cached_property
    def harmless_class(self) -> str | None:
        named = self.among(self.layout.violating if self.layout else ())
        harmless = (value for value in self.counts if self.meanings.get(value) == "harmless" and value not in named)
        return next(harmless, None)

    @cached_property
    def meanings(self) -> dict[str, str]:
        names = {value: class_name(value) for value, _ in self.counts.most_common(MOST_CLASSES)}
        return {value: meaning(name, names.values()) for value, name in names.items()}

    @cached_property
    def counts(self) -> Counter[str]:
        """How many rows have each class."""
        counts = Counter[str]()
        for classes, rows in zip(self.classes, np.bincount(self.codes).tolist(), strict=True):
            counts.update({value: rows for value in classes if self._is_class(value)})
        return counts

    def _is_class(self, value: str) -> bool:
        return value.lower() not in NO_VALUE and self.keys[value] not in self.ignored

    @property
    def listing(self) -> str:
        shown = [f"{listed([value[:100]])} ({rows:,})" for value, rows in self.counts.most_common(MOST_CLASSES)]
        more = len(self.counts) - len(shown)
        return ", ".join(shown) + (f" and {more:,} more" if more > 0 else "")

    def among(self, values: Sequence[str]) -> list[str]:
        """Return the column's classes that are one of these values."""
        wanted = set(keys_of(values))
        return [value for value in self.counts if self.keys[value] in wanted] if wanted else []

    def has(self, value: str) -> bool:
        """Return whether any cell has this value, though it may be no label."""
        if value.strip() in (EMPTY_LIST, ""):
            return [] in self.lists
        return keys_of([value])[0] in {*self.keys.values(), *self._keys_of_cells}

    def lists_verdicts(self) -> bool:
        """Return whether a cell's parts are several people's verdicts, and not the classes of one.

        One verdict names no class twice, has no list within it, and does not call a comment both harmless and harmful.
        """
        if any(isinstance(item, list) for items in self.lists for item in items or ()):
            return True
        if not (several := [parts for parts in self.parts if len(parts) > 1]):
            return False
        if any(len({self.keys.get(part, part) for part in parts}) < len(parts) for parts in several):
            return True
        if set(self.keys.values()) - set(NO_VALUE) <= {0, 1}:
            return True
        named = self.among(self.layout.violating if self.layout else ())
        sides = self.meanings | dict.fromkeys(named, "risk")
        return any({"risk", "harmless"} <= set(map(sides.get, parts)) for parts in several)

    def is_plain(self, alone: bool = True) -> bool:
        """Return whether it can be read as it is. A column that stands alone with only 1 and -1 may be two classes."""
        signs = alone and set(self._numbers[~self._empty].tolist()) == {1, NO_LABEL}
        return not signs and not self._unreadable().any()

    def is_mostly_plain(self) -> bool:
        rows = np.bincount(self.codes)
        return bool(rows[self._unreadable()].sum() < rows[~self._missing()].sum() / 2)

    def plain_marks(self) -> np.ndarray:
        """Return 1, 0, or NaN for a row without a label. A share of raters violates from 0.5, as it does for Jigsaw."""
        if ((self._numbers > 0) & (self._numbers < 1)).any():
            notice(f"{self.table.path}, column {self.name}: taken as shares of raters. From 0.5, a comment violates.")
        return np.where(self._missing(), np.nan, self._numbers >= 0.5)[self.codes]

    def marks(self, violating: Sequence[str]) -> np.ndarray:
        """Return 1 for a row with one of the violating classes, 0 for another, and NaN for one without a label.

        The value -1 means no label, unless it is named as violating, or is the only class that does not violate.
        """
        named = set(self.among(violating))
        hits = np.array([not named.isdisjoint(classes) for classes in self.classes])
        missing = self._missing() & ~hits
        return np.where(self._empty if (hits | missing).all() else missing, np.nan, hits)[self.codes]

    def odd_cell(self) -> str:
        """Say which cell of a column that is not plain is the first to be no label."""
        odd = self._unreadable() if self._unreadable().any() else self._numbers == NO_LABEL
        cell = self.table.cell(self.name, int(odd[self.codes].argmax()))
        return f"{cell} A label is 1 or 0, true or false, yes or no, or a share of raters."

    def _missing(self) -> np.ndarray:
        return self._empty | (self._numbers == NO_LABEL)

    def _unreadable(self) -> np.ndarray:
        return ~self._missing() & ~((self._numbers >= 0) & (self._numbers <= 1))


def _flat(items: list[Any]) -> list[str]:
    return [text for item in items for text in texts_of(item if isinstance(item, list) else [item])]
