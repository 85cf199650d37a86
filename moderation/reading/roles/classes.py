"""The classes in a column of labels or of a model's predictions, and which of them violate."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from moderation.reading.files.table import NO_VALUE, InputTable
from moderation.reading.layout import Layout
from moderation.reading.meanings import class_name, is_undecided, meaning
from moderation.reading.roles.column_types import MOST_CLASSES, Key, keys_of
from moderation.reading.roles.joined_cells import items_in, split_cells, texts_of
from moderation.runtime.console import notice, warn
from moderation.runtime.errors import Doubt
from moderation.runtime.spelling import VALUE, listed, spelled

EMPTY_LIST = "[]"
_UNLABELLED = -1.0


class Classes:
    """The classes in one column. A cell names one, or lists several.

    `layout` is given for a column of labels. Its cells may then join classes by a sign, or say that they have none.
    """

    def __init__(self, table: InputTable, name: str, layout: Layout | None = None) -> None:
        self.table, self.name, self._layout = table, name, layout
        self._cells, self.codes = table.distinct(name)
        self._lists = list(map(items_in, self._cells))
        self._keys_of_cells = keys_of(self._cells)
        self._numbers = np.array([key if isinstance(key, float) else np.nan for key in self._keys_of_cells])
        self._ignored = set(keys_of(layout.unlabelled)) if layout else set[Key]()

    @cached_property
    def parts(self) -> list[list[str]]:
        """For each distinct cell, these are its items or the values that it joins."""
        named = [*self._layout.violating, *self._layout.unlabelled] if self._layout else None
        split = [[cell] for cell in self._cells] if named is None else split_cells(self._cells, named)
        return [own if items is None else texts_of(items) for own, items in zip(split, self._lists, strict=True)]

    @cached_property
    def _classes(self) -> list[list[str]]:
        pairs = zip(self.parts, self._lists, strict=True)
        return [parts if items is None else _flat(items) for parts, items in pairs]

    @cached_property
    def _keys(self) -> dict[str, Key]:
        values = list(dict.fromkeys(value for classes in self._classes for value in classes))
        return dict(zip(values, keys_of(values), strict=True))

    @cached_property
    def _empty(self) -> np.ndarray:
        """Whether each distinct cell has no label. An empty list has none if fine comments have their own class."""
        empty = np.array([cell.lower() in NO_VALUE for cell in self._cells])
        if not self._layout or (not self._ignored and all(items != [] for items in self._lists)):
            return empty
        of_lists = bool({EMPTY_LIST, ""} & self._ignored) or self._harmless_class is not None
        ignored = [all(self._keys[one] in self._ignored for one in own) if own else of_lists for own in self._classes]
        return empty | ignored | np.array([key in self._ignored for key in self._keys_of_cells])

    @cached_property
    def _harmless_class(self) -> str | None:
        named = self.among(self._layout.violating if self._layout else ())
        harmless = (value for value in self.counts if self._meanings.get(value) == "harmless" and value not in named)
        return next(harmless, None)

    @cached_property
    def _meanings(self) -> dict[str, str]:
        names = {value: class_name(value) for value, _ in self.counts.most_common(MOST_CLASSES)}
        return {value: meaning(name, names.values()) for value, name in names.items()}

    @cached_property
    def counts(self) -> Counter[str]:
        """How many rows have each class."""
        counts = Counter[str]()
        for classes, rows in zip(self._classes, np.bincount(self.codes).tolist(), strict=True):
            counts.update({value: rows for value in classes if self._is_class(value)})
        return counts

    def _is_class(self, value: str) -> bool:
        return value.lower() not in NO_VALUE and self._keys[value] not in self._ignored

    @property
    def listing(self) -> str:
        shown = [f"{listed([value[:100]])} ({rows:,})" for value, rows in self.counts.most_common(MOST_CLASSES)]
        more = len(self.counts) - len(shown)
        return ", ".join(shown) + (f" and {more:,} more" if more > 0 else "")

    def among(self, values: Sequence[str]) -> list[str]:
        """Return the column's classes that are one of these values."""
        wanted = set(keys_of(values)) if values else ()
        return [value for value in self.counts if self._keys[value] in wanted] if values else []

    def has(self, value: str) -> bool:
        """Return whether any cell has this value, though it may be no label."""
        if value.strip() in (EMPTY_LIST, ""):
            return [] in self._lists
        return keys_of([value])[0] in {*self._keys.values(), *self._keys_of_cells}

    def lists_verdicts(self) -> bool:
        """Return whether a cell's parts are several people's verdicts, and not the classes of one.

        One verdict names no class twice, has no list within it, and does not call a comment both harmless and harmful.
        """
        several = [parts for parts in self.parts if len(parts) > 1]
        if any(isinstance(item, list) for items in self._lists for item in items or ()):
            return True
        if not several or any(len({self._keys.get(part, part) for part in parts}) < len(parts) for parts in several):
            return bool(several)
        if set(self._keys.values()) - set(NO_VALUE) <= {0, 1}:
            return True
        named = self.among(self._layout.violating if self._layout else ())
        sides = self._meanings | dict.fromkeys(named, "risk")
        return any({"risk", "harmless"} <= set(map(sides.get, parts)) for parts in several)

    def is_plain(self, alone: bool = True) -> bool:
        """Return whether it can be read as it is. A column that stands alone with only 1 and -1 may be two classes."""
        signs = alone and set(self._numbers[~self._empty].tolist()) == {1, _UNLABELLED}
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
        hits = np.array([not named.isdisjoint(classes) for classes in self._classes])
        missing = self._missing() & ~hits
        return np.where(self._empty if (hits | missing).all() else missing, np.nan, hits)[self.codes]

    def announce(self, named: list[str]) -> None:
        """Say which values violate and which count as fine. Warn if one of those could mean something else."""
        place = f"{self.table.path}, column {self.name}"
        of_fine_rows = {value for classes in self._classes if set(named).isdisjoint(classes) for value in classes}
        fine = [value for value in self.counts if value in of_fine_rows and self._keys[value] != _UNLABELLED]
        said = f"these count as fine: {listed(value[:100] for value in fine[:MOST_CLASSES])}."
        notice(f"{place}: of {self.listing}, these violate: {listed(named)}.")
        meanings = {value: self._meanings.get(value, "unknown") for value in fine}
        words = [value for value in named if isinstance(self._keys.get(value), str)]
        unsure = [value for value in fine if meanings[value] not in ("harmless", "risk")]
        are_numbers = all(isinstance(key, float) for value, key in self._keys.items() if value in self.counts)
        if undecided := self._undecided(fine):
            mend = _leaving_out(undecided, self._layout)
            warn(f"{place}: {said} If {' or '.join(undecided)} is no verdict, give {spelled(**mend)}.", **mend)
        elif alike := [one for one in fine if meanings[one] != "harmless" and _has_any(words, one)]:
            remedy = spelled(violating=[*named, *alike[:MOST_CLASSES]])
            warn(f"{place}: {said} Some of them have a violating value in them. If they violate too, give {remedy}.")
        elif len(fine) > 1 and unsure and not are_numbers:
            remedy = spelled(**_leaving_out([VALUE], self._layout))
            warn(f"{place}: {said} If one of them means that nobody has decided, as pending does, give {remedy}.")
        self._announce_empty_lists(place, bool(fine))

    def _announce_empty_lists(self, place: str, has_fine_classes: bool) -> None:
        lists = np.array([items == [] for items in self._lists])
        if not (rows := int(lists[self.codes].sum())) or {EMPTY_LIST, ""} & self._ignored:
            return
        said = f"{place}: an empty list, as in {rows:,} of its cells,"
        if self._harmless_class is not None:
            return notice(f"{said} is no label, since fine comments have the class {listed([self._harmless_class])}.")
        remedy = f"If nobody has labelled those, give {spelled(**_leaving_out([EMPTY_LIST], self._layout))}."
        (warn if has_fine_classes else notice)(f"{said} counts as fine. {remedy}")

    def _undecided(self, values: Iterable[str]) -> list[str]:
        """Return the values whose names say that nobody has decided. Ignore may also be the verdict for fine."""
        has_fine = self._harmless_class is not None or 0 in self._keys.values()
        return [value for value in values if is_undecided(value) and (has_fine or "ignore" not in value.lower())]

    def odd_cell(self) -> str:
        """Say which cell of a column that is not plain is the first to be no label."""
        odd = self._unreadable() if self._unreadable().any() else self._numbers == _UNLABELLED
        cell = self.table.cell(self.name, int(odd[self.codes].argmax()))
        return f"{cell} A label is 1 or 0, true or false, yes or no, or a share of raters."

    def doubt(self) -> Doubt:
        cause = f"{self.odd_cell()} The column's values are {self.listing}."
        words = [value for value in self.counts if self._keys[value] not in (0, 1)]
        undecided = self._undecided(words) if len(self.counts) > 2 else []
        mend = _leaving_out(undecided, self._layout) if undecided else {}
        rest = f" If {' or '.join(undecided)} is no verdict, give {spelled(**mend)}." if undecided else ""
        if undecided and undecided == words:
            return Doubt(cause + rest, **mend)
        likely = self._likely_violating(undecided)
        example = f", as in {spelled(violating=likely)}" if likely else ""
        remedy = f"Name each one that violates with {spelled(violating=VALUE)}{example}."
        if not mend and not likely and len(self.counts) > 2:
            rest = f" Name any that is no verdict, such as one for pending, with {spelled(unlabelled=VALUE)}."
        if self._layout and self._harmless_class is not None and [] in self._lists and not mend:
            rest = f" An empty list is no label here, so add {spelled(skip_incomplete=True)} to leave those rows out."
        return Doubt(f"{cause} {remedy}{rest}", violating=likely or [VALUE], **mend)

    def _likely_violating(self, undecided: list[str]) -> list[str]:
        """Return the classes whose names say that they violate, if all of them do or all the others are harmless."""
        if {self._keys[value] for value in self.counts} == {1, _UNLABELLED}:
            return ["1"]
        if len(self.counts) > MOST_CLASSES:
            return []
        meanings = {value: self._meanings[value] for value in self.counts if value not in undecided}
        others = [value for value, said in meanings.items() if said != "harmless"]
        risks = [value for value in others if meanings[value] == "risk"]
        if len(meanings) == 2 and len(risks) == 1:
            return risks
        return others if len(others) < len(meanings) and (len(others) == 1 or risks == others) else []

    def _missing(self) -> np.ndarray:
        return self._empty | (self._numbers == _UNLABELLED)

    def _unreadable(self) -> np.ndarray:
        return ~self._missing() & ~((self._numbers >= 0) & (self._numbers <= 1))


def _flat(items: list[Any]) -> list[str]:
    return [text for item in items for text in texts_of(item if isinstance(item, list) else [item])]


def _has_any(words: list[str], value: str) -> bool:
    return any(re.search(rf"(?<![^\W_]){re.escape(word)}(?![^\W_])", value, re.IGNORECASE) for word in words)


def _leaving_out(values: list[str], layout: Layout | None) -> dict[str, Any]:
    """Return the options that make these values no label, and that let a command go on without their rows."""
    skipping = {} if getattr(layout, "estimate", False) else {"skip_incomplete": True}
    return {"unlabelled": [*(layout.unlabelled if layout else ()), *values], **skipping}
