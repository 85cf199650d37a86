"""From the cells of score columns to risks from 0 to 1, with NaN for a row that has none."""

from typing import NamedTuple

import numpy as np

from moderation.formats.scores import Heads
from moderation.reading.files.table import InputTable
from moderation.reading.layout import Layout
from moderation.reading.meanings import class_name, meaning, risky_classes, verdict
from moderation.reading.roles.classes import Classes
from moderation.reading.roles.column_types import MOST_CLASSES
from moderation.reading.roles.guessing import scale_remedy, usual_scale
from moderation.reading.roles.scores import ScoreColumn
from moderation.runtime.console import notice
from moderation.runtime.errors import Doubt
from moderation.runtime.spelling import COLUMN, VALUE, listed, option_name, spelled

_FAILED_CALL = -1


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
    between = " One such as controversial counts as 0.5." if (scores == 0.5).any() else ""
    said = f"verdicts such as safe count as a score of 0, and such as unsafe as 1.{between}"
    notice(f"{table.path}, column {name}: {said}")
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
        return Doubt(f"{cause} {_remedy_below_zero(numbers[name])} {other_column}")
    if outside.sum() < len(table) / 100 and top == 1:
        return Doubt(f"{cause} Mend the row. {scale_remedy(largest)}")
    return Doubt(f"{cause} {scale_remedy(largest)} {other_column}", scale=usual_scale(largest))


def _remedy_below_zero(scores: np.ndarray) -> str:
    if np.nanmax(scores) <= 0:
        return "If these are logarithms of probabilities, save exp(score) instead."
    if np.nanmax(np.abs(scores)) > 1:
        return "If these are logits, apply a sigmoid to them."
    return (
        "If the scores go from -1 to 1, save (1 + score) / 2 instead. "
        "If a high one means harmless, as a sentiment does, save (1 - score) / 2."
    )


class Risk(NamedTuple):
    scores: np.ndarray
    head: str | None
    """The name of the violating class, if there is just one."""


def risk_of(table: InputTable, predicted: str, column: str, confidence: np.ndarray, layout: Layout) -> Risk:
    """Turn a classifier's top class with its confidence, as a transformers pipeline gives them, into a risk.

    A confidence of 0.99 in "neutral" is a risk of 0.01. Read as it stands, it would be the riskiest comment of all.
    """
    classes = Classes(table, predicted)
    violating = _violating_classes(classes, layout)
    marks = np.where(table.filled(predicted), classes.marks(violating), np.nan)
    notice(
        f"{table.path}: taking {listed([column])} as the model's confidence in the class in {listed([predicted])}, "
        f"which is one of {classes.listing}. The risk is that confidence for {' or '.join(violating) or 'no class'}, "
        "and 1 minus it for any other."
    )
    scores = np.where(marks == 1, confidence, np.where(marks == 0, 1 - confidence, np.nan)).astype(confidence.dtype)
    heads = set(map(class_name, violating))
    head = heads.pop() if len(heads) == 1 else ""
    return Risk(scores, head if meaning(head) == "risk" else None)


def _violating_classes(classes: Classes, layout: Layout) -> list[str]:
    """Return the model's classes that violate.

    The option `violating` may name only values of the labels, so the classes' own names come first.
    """
    names = {value: class_name(value) for value in classes.counts}
    meanings = {meaning(name, names.values()) for name in names.values()}
    named = classes.among(layout.violating)
    if meanings <= {"risk", "harmless"} and not (named and len(names) > 2):
        return [value for value, name in names.items() if meaning(name, names.values()) == "risk" or value in named]
    if named or classes.is_plain():
        return named or classes.among(["1"])
    owner = f"{classes.table.path}, column {classes.name}"
    distinct = list(dict.fromkeys(names.values()))
    if len(names) <= MOST_CLASSES and (risky := risky_classes(distinct, owner, option_name("violating"))):
        return [value for value, name in names.items() if name in risky]
    cause = f"{owner}: cannot tell which of the model's classes violate. They are {classes.listing}."
    remedy = f"Name each one that does with {spelled(violating=VALUE)}."
    raise Doubt(f"{cause} {remedy}", violating=[*layout.violating, VALUE])
