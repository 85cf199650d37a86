"""A classifier's top class with its confidence, as a transformers pipeline gives them, turned into a risk.

A confidence of 0.99 in "neutral" is a risk of 0.01. Read as it stands, it would be the riskiest comment of all.
"""

import re
from typing import NamedTuple

import numpy as np

from moderation.reading.contents import MOST_CLASSES, classes_in
from moderation.reading.labels.values import Classes
from moderation.reading.layout import Layout
from moderation.reading.meanings import class_name, meaning, risky_classes
from moderation.reading.table import InputTable
from moderation.reading.usual_names import CLASS_KEYS, SCORE_KEYS, TRUTH_COLUMNS, is_prediction, parent_and_key
from moderation.runtime.console import notice
from moderation.runtime.errors import Doubt
from moderation.runtime.spelling import VALUE, listed, option_name, spelled


class Risk(NamedTuple):
    scores: np.ndarray
    head: str | None
    """The name of the violating class, if there is just one."""


def predicted_column(table: InputTable, layout: Layout, column: str, scores: np.ndarray, joined: bool) -> str | None:
    """Return the column of the class in which the scores are a confidence, if there is one.

    `joined` says that the labels come from a second file.
    """
    if layout.predicted:
        return table.optional(layout.predicted, "predicted")
    parent, key = parent_and_key(column)
    beside = [parent + name for name in CLASS_KEYS if key in SCORE_KEYS and parent + name in table]
    if parent and beside:
        return beside[0]
    elsewhere = joined or bool(set(layout.label_names) - {"label"}) or any(name in table for name in TRUTH_COLUMNS)
    for name in [*filter(is_prediction, table.names), *beside]:
        if name == column or not classes_in(table, name):
            continue
        could_be_truth = name in layout.label_names or (name == "label" and not elsewhere)
        is_flag = Classes(table, name).is_plain()
        if (could_be_truth and (layout.regardless or is_flag)) or (is_flag and not re.search("pred|label|class", name)):
            continue
        if _is_top_class(table, name, scores):
            return name
    return None


def _is_top_class(table: InputTable, name: str, scores: np.ndarray) -> bool:
    """Return whether the scores look like a confidence in the class that this column names.

    The top one of k classes has a confidence of at least 1/k. If the scores were a risk instead, a threshold on them
    would split the classes.
    """
    values, places = table.distinct(name)
    known, ranges = table.filled(name) & ~np.isnan(scores), dict[str, np.ndarray]()
    for place in np.unique(places[known])[:MOST_CLASSES]:
        key = class_name(values[place])
        ranges[key] = np.append(ranges.get(key, []), scores[known & (places == place)])
    meanings = {value: meaning(value, ranges) for value in ranges}
    if set(meanings.values()) == {"risk"}:  # A model with a sigmoid for each kind of harm has no harmless class.
        return name == "label"
    if len(ranges) < 2 or min(one.min() for one in ranges.values()) < 1 / len(ranges) - 1e-3:
        return False
    lowest, *others = sorted(ranges, key=lambda value: ranges[value].min())
    is_split = ranges[lowest].max() <= min(ranges[other].min() for other in others)
    return not is_split or (meanings[lowest] == "risk" or lowest in ("1", "label_1", "true"))


def risk_of(table: InputTable, predicted: str, column: str, confidence: np.ndarray, layout: Layout) -> Risk:
    classes = Classes(table, predicted)
    violating = _violating(classes, layout)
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


def _violating(classes: Classes, layout: Layout) -> list[str]:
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
