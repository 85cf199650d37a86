"""Making sure that the labels are not the model's own output. Against that, any model looks perfect."""

from collections.abc import Collection

import numpy as np

from moderation.formats.scores import Heads, largest
from moderation.reading.meanings import class_name, meaning
from moderation.reading.names import JIGSAW_COLUMNS, is_by_people, is_prediction, parent_and_key
from moderation.reading.roles.column_types import classes_in, is_from_a_model, numbers_in
from moderation.reading.roles.guessing import is_in_response
from moderation.reading.values.labels import Labels
from moderation.runtime.console import warn

_ENOUGH_OF_A_CLASS = 10
_FIRST_LOOK = 5000
"""This many rows nearly always show that no threshold gives every label, which spares looking at the rest."""


def why_labels_are_the_models(
    labels: Labels, heads: Heads, marks: np.ndarray, classes: Collection[str], named: bool
) -> str | None:
    """Return why the labels must be the model's own output, or None if they need not be.

    A model may be perfect on a test table, so a threshold that gives every label is by itself only warned of. `classes`
    are all the model's, with the harmless ones. `named` says that an option named the labels.
    """
    if why := _written_by_a_model(labels):
        return why
    if not _is_a_threshold(heads, marks):
        return None
    why = f"a threshold on the scores gives every value of {', '.join(labels.columns)}"
    guessed = not named and not set(labels.columns).isdisjoint([*JIGSAW_COLUMNS, "target"])
    values = set(map(class_name, classes_in(labels.table, labels.columns[0])))
    is_top_class = bool(labels.violating) and len(values) > 1 and values <= set(classes)
    if guessed or is_top_class or any(map(is_prediction, labels.columns)):
        return why
    warn(f"{labels.table.path}: {why}. If those are the model's own decisions, the results mean nothing.")
    return None


def _written_by_a_model(labels: Labels) -> str | None:
    table = labels.table
    for name in labels.columns:
        if is_in_response(table, name):
            return f"{name} is part of the model's response"
        key = parent_and_key(name)[1]
        if not is_by_people(name) and (meaning(key) == "risk" or "score" in name or is_prediction(name)):
            numbers = numbers_in(table, name)
            if is_from_a_model(table, name) and len(np.unique(numbers)) > max(_ENOUGH_OF_A_CLASS, len(numbers) / 4):
                return f"{name} holds a model's scores"
    return None


def _is_a_threshold(heads: Heads, marks: np.ndarray) -> bool:
    """Return whether a threshold on a score gives every label, in a table that is too long for that to be luck."""
    if min(np.count_nonzero(marks == 1), np.count_nonzero(marks == 0)) < _ENOUGH_OF_A_CLASS:
        return False
    first = {head: scores[:_FIRST_LOOK] for head, scores in heads.items()}
    return _splits(first, marks[:_FIRST_LOOK]) and _splits(heads, marks)


def _splits(heads: Heads, marks: np.ndarray) -> bool:
    columns = [*heads.values(), largest(heads)]
    return any(one[marks == 1].min(initial=np.inf) > one[marks == 0].max(initial=-np.inf) for one in columns)
