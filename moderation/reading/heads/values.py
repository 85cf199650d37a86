"""From the cells of score columns to numbers from 0 to 1, with NaN for a row that has none."""

from typing import NamedTuple

import numpy as np

from moderation.formats.scores import Heads
from moderation.reading.meanings import verdict
from moderation.reading.table import InputTable
from moderation.runtime.console import notice
from moderation.runtime.errors import Doubt
from moderation.runtime.spelling import COLUMN, Blank, option_name, spelled

_FAILED_CALL = -1


class ScoreColumn(NamedTuple):
    name: str
    named: bool = False
    """Whether an option named this very column."""
    flipped: bool = False
    """Whether the head is 1 minus the column."""


def read_heads(table: InputTable, columns: dict[str, ScoreColumn], scale: float | None) -> Heads:
    numbers = {column.name: table.numbers(column.name) for column in columns.values()}
    if scale is None and all(values.min() >= 0 and values.max() <= 1 for values in numbers.values()):
        return _as_heads(columns, numbers)
    verdicts = {name: _verdicts(table, name) for name, values in numbers.items() if np.isnan(values).all()}
    numbers = {
        name: np.where(one == _FAILED_CALL, np.nan, one) for name, one in numbers.items() if name not in verdicts
    }
    top = _top(table, numbers, scale)
    for name, values in numbers.items():
        if (outside := (values < 0) | (values > top)).any():
            raise _out_of_range(table, name, outside, numbers, top)
    return _as_heads(columns, {name: values / top for name, values in numbers.items()} | verdicts)


def _as_heads(columns: dict[str, ScoreColumn], numbers: dict[str, np.ndarray]) -> Heads:
    return {head: 1 - numbers[one.name] if one.flipped else numbers[one.name] for head, one in columns.items()}


def _verdicts(table: InputTable, name: str) -> np.ndarray:
    words, places = table.distinct(name)
    scores = np.array([verdict(word) for word in words], np.float64)[places]
    if np.isnan(scores).all():
        remedy = f"Name the model's scores with {spelled(score=COLUMN)}. In a list, {name}.0 is the first item."
        raise Doubt(f"{table.cell(name, 0)} No row of it holds a score. {remedy}", score=[COLUMN])
    notice(f"{table.path}, column {name}: verdicts such as safe count as a score of 0, and such as unsafe as 1.")
    return scores


def _top(table: InputTable, numbers: dict[str, np.ndarray], scale: float | None) -> float:
    """Return the number by which the scores are divided.

    The scale is given for all the tables of a command, and one of them may have scores from 0 to 1 already.
    """
    if scale is None or not numbers:
        return 1
    values = np.concatenate(list(numbers.values()))
    if scale > 1 and not (values > 1).any() and ((values > 0) & (values < 1)).any():
        notice(f"{table.path}: its scores go from 0 to 1 already, so {option_name('scale')} does not apply to it.")
        return 1
    return scale


def _out_of_range(
    table: InputTable, name: str, outside: np.ndarray, numbers: dict[str, np.ndarray], top: float
) -> Doubt:
    largest = max(float(np.nanmax(one, initial=0)) for one in numbers.values())
    cause = table.fault(name, outside, f"A score is a number from 0 to {top:g}.")
    other_column = f"If this column is no model's score, name those that are with {spelled(score=COLUMN)}."
    if (numbers[name] < 0).any():
        return Doubt(f"{cause} If these are logits, apply a sigmoid to them. {other_column}")
    if outside.sum() < len(table) / 100 and top == 1:
        return Doubt(f"{cause} Mend the row. {scale_remedy(largest)}")
    return Doubt(f"{cause} {scale_remedy(largest)} {other_column}", scale=usual_scale(largest))


def usual_scale(largest: float) -> int:
    """Return the top of the scale on which this is likely the largest score."""
    return next((top for top in (5, 7, 10, 100, 1000) if largest <= top), int(min(largest, 1e15)) + 1)


def scale_remedy(largest: float) -> str:
    example = spelled(scale=usual_scale(largest))
    return f"If the model's scores go from 0 to N, give {spelled(scale=Blank('N'))}, as in {example}."
