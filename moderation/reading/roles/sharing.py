"""Sharing one set of options among the tables of a command. Each serves every table that it fits, and must fit one."""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

from moderation.reading.files.nested import opened
from moderation.reading.files.table import InputTable
from moderation.reading.layout import Layout
from moderation.reading.names import (
    CLASS_KEYS,
    is_prediction,
    normal_name,
    parent_and_key,
)
from moderation.reading.roles.classes import Classes
from moderation.reading.roles.column_types import classes_in
from moderation.reading.roles.reading import SINGLE_COLUMNS, WITH_SCORES, Reading
from moderation.reading.roles.scores import has_score
from moderation.runtime.console import notice, warn
from moderation.runtime.errors import Doubt
from moderation.runtime.spelling import listed, option_name


def with_fitting_options(readings: list[Reading], layout: Layout) -> list[Reading]:
    for option, roles in SINGLE_COLUMNS.items():
        if name := layout.column_for(option):
            readings = _share_column(readings, option, normal_name(name), roles)
    if layout.label:
        readings = _share(readings, "label", [], lambda one: all(map(one.label_table.under, layout.label_names)))
    return _share_violating(_share_unlabelled(_share_scores(readings, layout), layout), layout)


def _share(readings: list[Reading], option: str, default: Any, fits: Callable[[Reading], bool]) -> list[Reading]:
    """Reset the option to `default` for each table that it does not fit. If it fits none, the first keeps it."""
    fitting = list(map(fits, readings))
    if any(fitting) and not fitting[0] and option in ("label", "views"):
        notice(f"{readings[0].table.path} lacks the column of {option_name(option)}, so it goes by the usual name.")
    keeping = fitting if any(fitting) else [index == 0 for index in range(len(readings))]
    return [one if keeps else _but(one, **{option: default}) for one, keeps in zip(readings, keeping, strict=True)]


def _share_column(readings: list[Reading], option: str, name: str, roles: Collection[str] | None) -> list[Reading]:
    """Leave an option that names a column to the tables that have the column and one of these roles.

    An id or a text that only the second file has is used for the join, and for nothing else.
    """
    if option in ("id", "text") and any(one.join and name in one.join.other for one in readings):
        return [one if name in one.table else _but(one, **{option: None}) for one in readings]
    takers = [one for one in readings if roles is None or one.role in roles]
    shared = iter(_share(takers, option, None, lambda one: name in one.table))
    return [next(shared) if roles is None or one.role in roles else _but(one, **{option: None}) for one in readings]


def _share_scores(readings: list[Reading], layout: Layout) -> list[Reading]:
    """Leave each online table the named scores that it has, since the models of a comparison may differ in them.

    An offline table later takes the heads of its online one.
    """
    online = [one.table for one in readings if one.role == "online"]
    nowhere = [given for given in layout.score if not any(has_score(one, given) for one in online)]

    def scores_of(table: InputTable) -> list[str]:
        return [given for given in layout.score if given in nowhere or has_score(table, given)]

    return [_but(one, score=scores_of(one.table)) if one.role == "online" else one for one in readings]


def _share_unlabelled(readings: list[Reading], layout: Layout) -> list[Reading]:
    """Spare a table of plain labels the option `unlabelled` if another table needs it, as where 0 means pending."""
    if not layout.unlabelled:
        return readings
    columns = [one.label_classes() for one in readings]
    for value in layout.unlabelled:
        if any(columns) and not any(column.has(value) for own in columns for column in own):
            warn(f"{_no_row_has(value, columns)} Check {option_name('unlabelled')}.")
    needing = [not all(Classes(column.table, column.name).is_plain() for column in own) for own in columns]
    spared = [any(needing) and not needs for needs in needing]
    return [_but(one, unlabelled=[]) if spare else one for one, spare in zip(readings, spared, strict=True)]


def _share_violating(readings: list[Reading], layout: Layout) -> list[Reading]:
    """Leave the option `violating` to the tables whose classes cannot be read without it, if there are any.

    A table with plain labels is then read as it is.
    """
    if not layout.violating:
        return readings
    columns = [_class_columns(one) for one in readings]
    for value in layout.violating:
        if any(columns) and not any(column.among([value]) for own in columns for column in own):
            _refuse_unknown(value, readings, columns)
    needing = [any(column.among(layout.violating) and not column.is_plain() for column in own) for own in columns]
    if not any(needing):
        needing = [bool(one.layout.label) or not layout.label for one in readings]
    return [one if needs else _but(one, violating=[]) for one, needs in zip(readings, needing, strict=True)]


def _class_columns(reading: Reading, deep: bool = False) -> list[Classes]:
    """Return the columns of labels, and then those that may hold a model's predicted class."""
    labels = reading.label_classes()
    table = opened(reading.table, reading.table.names) if deep else reading.table
    named = normal_name(reading.layout.predicted or "")
    predicted = [name for name in table.names if is_prediction(name) or parent_and_key(name)[1] in (*CLASS_KEYS, named)]
    with_scores = labels and reading.role in WITH_SCORES
    return labels + [Classes(table, name) for name in predicted if with_scores and classes_in(table, name)]


def _refuse_unknown(value: str, readings: list[Reading], columns: list[list[Classes]]) -> None:
    """Refuse a violating value that no row has. If it is mistyped, its comments would count as fine."""
    if not any(column.among([value]) for one in readings for column in _class_columns(one, deep=True)):
        raise Doubt(f"{_no_row_has(value, columns)} Correct {option_name('violating')}.")


def _no_row_has(value: str, columns: list[list[Classes]]) -> str:
    first = next(own[0] for own in columns if own)
    cause = f"{first.table.path}, column {first.name}: no row has the value {listed([value])}."
    return f"{cause} Its values are {first.listing}."


def _but(reading: Reading, **changes: Any) -> Reading:
    return replace(reading, layout=reading.layout.but(**changes))
