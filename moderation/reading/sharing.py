"""Opening all the tables of one command. Each option serves every table that it fits, and must fit one of them."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Any, Literal

from moderation.formats.scores import SCORE_PREFIX
from moderation.reading.cells import normal_name
from moderation.reading.contents import classes_in
from moderation.reading.heads.columns import has_score
from moderation.reading.labels.columns import with_annotations
from moderation.reading.labels.values import Classes
from moderation.reading.layout import Layout, PairLayout, ReplayLayout, SampleLayout
from moderation.reading.nested import opened, reaching
from moderation.reading.opening import Source, read_table
from moderation.reading.roles import STREAMS, WITH_SCORES, Reading, Role
from moderation.reading.second_files import with_labels, with_offline_labels
from moderation.reading.sheets import named_sheet, which_sheet
from moderation.reading.table import InputTable
from moderation.reading.usual_names import (
    ALL_TEXT_COLUMNS,
    CLASS_KEYS,
    JIGSAW_COLUMNS,
    LABEL_COLUMNS,
    is_prediction,
    parent_and_key,
)
from moderation.runtime.console import notice
from moderation.runtime.errors import Doubt
from moderation.runtime.spelling import listed, option_name


def open_tables(sources: Sequence[tuple[Source, Role]], layout: Layout) -> list[Reading]:
    """Open the tables, and return each with the options that fit it.

    An option that fits no table is left to the first that could take it, whose reading then names the fault.
    """
    readings = [Reading(_open(source, role, layout), role, layout, None, len(sources) > 1) for source, role in sources]
    if isinstance(layout, PairLayout) and layout.offline_labels is not None:
        readings = with_offline_labels(readings, _open(layout.offline_labels, "labels", layout), layout)
    if layout.labels is not None:
        readings = with_labels(readings, _open(layout.labels, "labels", layout), layout)
    _check_sheet([table for one in readings for table in (one.table, one.label_table)], layout)
    for option, roles in [("id", None), ("text", None), ("views", STREAMS), ("predicted", WITH_SCORES)]:
        if name := getattr(layout, option):
            readings = _share_column(readings, option, normal_name(name), roles)
    if layout.label:
        readings = _share(readings, "label", [], lambda one: all(map(one.label_table.under, layout.label_names)))
    return _share_violating(_share_scores(readings, layout), layout)


def _open(source: Source, role: Role | Literal["labels"], layout: Layout) -> InputTable:
    texts = [normal_name(layout.text)] if layout.text else []
    of_texts = [*texts, *ALL_TEXT_COLUMNS]
    of_scores = [*layout.label_names, *layout.score_names, *LABEL_COLUMNS, *JIGSAW_COLUMNS]
    ids = layout.id_names
    if role in ("comments", "training"):
        keys = of_texts
    elif role in ("labels", "any"):
        keys = of_texts + of_scores + ids
    elif role == "online" and isinstance(layout, ReplayLayout) and layout.estimate:
        keys = [*of_scores, *ids, SCORE_PREFIX]
    else:
        keys = of_scores + ids if role == "ready" or layout.labels is not None else of_scores
    text_matters = role in ("comments", "training") or (
        role == "online" and (bool(texts) or isinstance(layout, SampleLayout))
    )
    table = with_annotations(read_table(source, keys, layout, text_matters=text_matters))
    single = [*texts, *(normal_name(name) for name in (layout.id, layout.views, layout.predicted) if name)]
    return reaching(table, [*layout.label_names, *layout.score_names, *(name for name in single if name not in table)])


def _check_sheet(tables: list[InputTable], layout: Layout) -> None:
    if layout.sheet and not any(named_sheet(table.sheets, layout.sheet) for table in tables):
        if workbooks := [table for table in tables if table.sheets]:
            raise which_sheet(workbooks[0].path, workbooks[0].sheets, layout.sheet)
        notice(f"{tables[0].path} has no sheets, so {option_name('sheet')} does not apply to it.")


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
    labels = [Classes(reading.label_table, name) for name in reading.label_columns()]
    table = opened(reading.table, reading.table.names) if deep else reading.table
    named = normal_name(reading.layout.predicted or "")
    predicted = [name for name in table.names if is_prediction(name) or parent_and_key(name)[1] in (*CLASS_KEYS, named)]
    with_scores = labels and reading.role in WITH_SCORES
    return labels + [Classes(table, name) for name in predicted if with_scores and classes_in(table, name)]


def _refuse_unknown(value: str, readings: list[Reading], columns: list[list[Classes]]) -> None:
    """Refuse a violating value that no row has. If it is mistyped, its comments would count as fine."""
    if not any(column.among([value]) for one in readings for column in _class_columns(one, deep=True)):
        first = next(own[0] for own in columns if own)
        cause = f"{first.table.path}, column {first.name}: no row has the value {listed([value])}."
        raise Doubt(f"{cause} Its values are {first.listing}. Correct {option_name('violating')}.")


def _but(reading: Reading, **changes: Any) -> Reading:
    return replace(reading, layout=reading.layout.but(**changes))
