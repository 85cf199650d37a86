"""Labels as people write them: 1 and 0, shares of raters, words, class numbers, or lists of classes.

A table that is read for an estimate has few of them, each with its chance to have been sampled.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from moderation.formats.scores import FewLabels
from moderation.reading.files.table import InputTable
from moderation.reading.names import PROBABILITY
from moderation.reading.roles.column_types import Classes
from moderation.reading.roles.joining import of_partners
from moderation.reading.roles.labels_and_texts import announce_labels
from moderation.reading.roles.tables import Reading
from moderation.runtime.console import counted, notice
from moderation.runtime.errors import Doubt, ModerationError
from moderation.runtime.spelling import listed

_TOO_MANY_FOR_LUCK = 5
_LEAST_CHANCE = 1e-9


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


def labels_of(reading: Reading, taken: Collection[str] = ()) -> Labels:
    """Return a label for each row of the table. The columns that are `taken` are the model's."""
    if not (names := reading.label_columns(taken)):
        raise reading.no_label(taken)
    if not reading.layout.label:
        announce_labels(reading.label_table, names)
    labels = read_labels(reading.label_table, names, reading.layout.violating)
    return labels.joined(reading.join.rows(labels.marks, few=bool(reading.estimate))) if reading.join else labels


def few_labels_of(reading: Reading, labels: Labels | None, taken: list[str]) -> tuple[np.ndarray, FewLabels]:
    """Return which rows are known to violate, and which are known at all. The columns that are `taken` are the model's.

    A second file adds to the labels of a partly filled column, so that a sample can fill the gaps of a log.
    """
    table = reading.table
    marks = np.full(len(table), np.nan) if labels is None else labels.marks
    rows = np.arange(len(table)) if labels is None or labels.rows is None else labels.rows
    probabilities = _probabilities(reading.label_table, rows, ~np.isnan(marks))
    chosen = ~np.isnan(probabilities)
    _refuse_ones_alone(reading.label_table, marks[chosen] if chosen.any() else marks)
    if reading.join:
        marks = _with_own_labels(reading, marks, taken)
    return marks == 1, FewLabels(~np.isnan(marks), probabilities)


def _probabilities(table: InputTable, rows: np.ndarray, labelled: np.ndarray) -> np.ndarray:
    """Return each sampled comment's chance to be sampled, and NaN for the others.

    `rows` has each comment's row in the table of labels, or -1.
    """
    if PROBABILITY not in table:
        return np.full(len(rows), np.nan)
    chances, filled = table.numbers(PROBABILITY).astype(np.float64), table.filled(PROBABILITY)
    has_label = np.isin(np.arange(len(table)), rows[labelled])
    rule = "A chance to be sampled is above 0 and at most 1. If a spreadsheet has rounded it, save it with more digits."
    table.check(PROBABILITY, ((chances > 0) & (chances <= 1)) | ~filled | ((chances == 0) & ~has_label), rule)
    rule = f"Below {_LEAST_CHANCE:g}, one row would stand for more comments than a table can have. Correct it."
    table.check(PROBABILITY, ~((chances > 0) & (chances < _LEAST_CHANCE) & has_label), rule)
    if lacking := int((has_label & ~filled).sum()):
        notice(
            f"{table.path}: no {PROBABILITY} beside {counted(lacking, 'label')}. Such a label stands only for itself."
        )
    chances = of_partners(np.where(chances >= _LEAST_CHANCE, chances, np.nan), rows)
    if (chances > 0).all() and (chances < 1).any():  # Every comment has its chance, so that does not mark the sample.
        return np.where(labelled, chances, np.nan)
    return chances


def _refuse_ones_alone(table: InputTable, marks: np.ndarray) -> None:
    if not (marks == 0).any() and min((marks == 1).sum(), np.isnan(marks).sum()) >= _TOO_MANY_FOR_LUCK:
        raise ModerationError(
            f"{table.path}: every label says that the comment violates, and the other rows have none. "
            "No label means that nobody has looked. Write 0 for each comment that was found to be fine."
        )


def _with_own_labels(reading: Reading, marks: np.ndarray, taken: list[str]) -> np.ndarray:
    """Fill the gaps in a second file's marks from the table's own labels, if only some of its rows have one."""
    own, path = replace(reading, join=None, layout=reading.layout.but(label=[])), reading.table.path
    if not (names := own.label_columns(taken)) or set(names) & set(taken):
        return marks
    if (theirs := understood(labels_of(own, taken))) is None or not np.isnan(theirs).any():
        notice(f"{path}: only the labels of {reading.label_table.path} are used, and not its own.")
        return marks
    if added := int((np.isnan(marks) & ~np.isnan(theirs)).sum()):
        notice(f"{path}: also using {counted(added, 'label')} of its own.")
    if differing := int((np.abs(marks - theirs) > 0).sum()):
        notice(f"{path}: {reading.label_table.path} has another label for {counted(differing, 'row')}, which counts.")
    return np.where(np.isnan(marks), theirs, marks)
