"""The labels of a table that is read for an estimate: which rows have one, and their chances to have been sampled."""

from dataclasses import replace

import numpy as np

from moderation.formats.scores import FewLabels
from moderation.reading.joining import of_partners
from moderation.reading.labels.values import Labels, understood
from moderation.reading.roles import Reading
from moderation.reading.table import InputTable
from moderation.reading.usual_names import PROBABILITY
from moderation.runtime.console import counted, notice
from moderation.runtime.errors import ModerationError

_TOO_MANY_FOR_LUCK = 5


def few_labels_of(reading: Reading, labels: Labels | None, taken: list[str]) -> tuple[np.ndarray, FewLabels]:
    """Return which rows are known to violate, and which are known at all. The columns that are `taken` are the model's.

    A second file adds to the labels of a partly filled column, so that a sample can fill the holes of a log.
    """
    table = reading.table
    marks = np.full(len(table), np.nan) if labels is None else labels.marks
    if labels is None or labels.rows is None:
        probabilities = _probabilities(table, marks)
    else:
        probabilities = of_partners(_probabilities(labels.table, None), labels.rows)
    chosen = ~np.isnan(probabilities)
    _refuse_ones_alone(reading.label_table, marks[chosen] if chosen.any() else marks)
    if reading.join:
        marks = _with_own_labels(reading, marks, taken)
    return marks == 1, FewLabels(~np.isnan(marks), probabilities)


def _probabilities(table: InputTable, marks: np.ndarray | None) -> np.ndarray:
    """A table of all comments that gives every row its chance does not tell which unlabelled ones were drawn."""
    if PROBABILITY not in table:
        return np.full(len(table), np.nan)
    chances, filled = table.numbers(PROBABILITY).astype(np.float64), table.filled(PROBABILITY)
    used = filled & ~np.isnan(marks) if marks is not None and filled.all() else filled
    rule = "A chance to be sampled is above 0 and at most 1. If a spreadsheet has rounded it, save it with more digits."
    table.check(PROBABILITY, ((chances > 0) & (chances <= 1)) | ~used, rule)
    return np.where(used, chances, np.nan)


def _refuse_ones_alone(table: InputTable, marks: np.ndarray) -> None:
    if not (marks == 0).any() and min((marks == 1).sum(), np.isnan(marks).sum()) >= _TOO_MANY_FOR_LUCK:
        raise ModerationError(
            f"{table.path}: every label says that the comment violates, and the other rows have none. "
            "No label means that nobody has looked. Write 0 for each comment that was found to be fine."
        )


def _with_own_labels(reading: Reading, marks: np.ndarray, taken: list[str]) -> np.ndarray:
    own, path = replace(reading, join=None, layout=reading.layout.but(label=[])), reading.table.path
    if not (names := own.label_columns(taken)) or set(names) & set(taken):
        return marks
    if (theirs := understood(own.labels(taken))) is None or not np.isnan(theirs).any():
        notice(f"{path}: only the labels of {reading.label_table.path} are used, and not its own.")
        return marks
    if added := int((np.isnan(marks) & ~np.isnan(theirs)).sum()):
        notice(f"{path}: its own {counted(added, 'label')} count too.")
    if differing := int((np.abs(marks - theirs) > 0).sum()):
        notice(f"{path}: {reading.label_table.path} has another label for {counted(differing, 'row')}, which counts.")
    return np.where(np.isnan(marks), theirs, marks)
