"""The few labels of a table that is read for an estimate, each with its chance to have been sampled."""

from dataclasses import replace

import numpy as np

from moderation.formats.scores import FewLabels
from moderation.reading.files.table import InputTable
from moderation.reading.names import PROBABILITY
from moderation.reading.roles.joining import of_partners
from moderation.reading.roles.reading import Reading
from moderation.reading.values.labels import Labels, labels_of, understood
from moderation.runtime.console import counted, notice
from moderation.runtime.errors import ModerationError

_TOO_MANY_FOR_LUCK = 5
_LEAST_CHANCE = 1e-9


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
