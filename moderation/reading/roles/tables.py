"""The tables of one command, each with the part that it plays, the options that fit it, and any file of labels."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import Literal

import numpy as np

from moderation.formats.limits import room_for_a_vector
from moderation.formats.scores import SCORE_PREFIX
from moderation.formats.stored import stored_kind
from moderation.reading.files.cells import named_sheet, which_sheet
from moderation.reading.files.opening import Source, read_table
from moderation.reading.files.paths import reaching
from moderation.reading.files.table import InputTable
from moderation.reading.layout import Layout, PairLayout, ReplayLayout, SampleLayout
from moderation.reading.names import (
    ALL_TEXT_COLUMNS,
    JIGSAW_COLUMNS,
    LABEL_COLUMNS,
    LABEL_VALUES,
    ROW,
    normal_name,
)
from moderation.reading.roles.joining import Join
from moderation.reading.roles.labels_and_texts import (
    usual_labels,
)
from moderation.reading.roles.lists import with_questions
from moderation.reading.roles.optional_columns import OPTIONAL_COLUMNS
from moderation.reading.roles.reading import STREAMS, Reading, Role
from moderation.reading.roles.repeats import MANY, can_merge_by, merged, repeats_in
from moderation.reading.roles.sharing import with_fitting_options
from moderation.reading.roles.vectors import no_vectors, split_off_vectors
from moderation.runtime.console import notice
from moderation.runtime.errors import Doubt, ModerationError
from moderation.runtime.spelling import listed, option_name


def open_tables(sources: Sequence[tuple[Source, Role]], layout: Layout) -> list[Reading]:
    """Open the tables, and return each with the options that fit it.

    An option that fits no table is left to the first that could take it, whose reading then names the fault.
    """
    readings = [_reading(source, role, layout, len(sources) > 1) for source, role in sources]
    if layout.vector and not any(one.layout.vector for one in readings):
        raise no_vectors(readings[0].table, layout.vector)
    if isinstance(layout, PairLayout) and layout.offline_labels is not None:
        readings = with_offline_labels(readings, _open(layout.offline_labels, "labels", layout), layout)
    if layout.labels is not None:
        readings = with_labels(readings, _open(layout.labels, "labels", layout), layout)
    _check_sheet([table for one in readings for table in (one.table, one.label_table)], layout)
    return list(map(_one_row_for_each_comment, with_fitting_options(readings, layout)))


def _one_row_for_each_comment(reading: Reading) -> Reading:
    """Merge the rows of each comment if a rule for their verdicts is given, and otherwise note them.

    Rows that only share a text are merged if they have their own single verdicts. In one of several tables, many must
    repeat too, since the rule may be meant for another.
    """
    table, layout, join = reading.table, reading.layout, reading.join
    is_settled = stored_kind(table.cells, table.path) and LABEL_VALUES not in table and not layout.combine
    if reading.role == "ready" or is_settled or not (repeats := repeats_in(table, layout)):
        return reading
    if not layout.combine or not can_merge_by(table, repeats, layout):
        return replace(reading, repeats=repeats)
    columns, match = reading.label_classes(), join and join.by_key()
    has_own = not join or (match and (match.is_row_for_row or match.ours == ROW))
    is_meant = has_own and (repeats.share >= MANY or not reading.shared) and len(layout.label) < 2
    if not columns or not (repeats.by_id or (is_meant and not any(one.lists_verdicts() for one in columns))):
        return replace(reading, repeats=repeats)
    if join and not match:  # Each row has its label in the same row of the second file.
        raise Doubt(
            f"{table.path} repeats comments, and {join.other.path} has no id of theirs by which to gather their "
            f"verdicts. Add the column {listed([repeats.name])} to it."
        )
    table, layout = merged(table, repeats), layout.but(id=repeats.name) if repeats.by_id else layout
    vectors = reading.vectors and reading.vectors.taking(np.unique(repeats.firsts))
    return replace(reading, table=table, layout=layout, vectors=vectors, join=join and join._replace(table=table))


def _reading(source: Source, role: Role, layout: Layout, shared: bool) -> Reading:
    with room_for_a_vector() if layout.vector else nullcontext():
        table = _open(source, role, layout)
    table, vectors, is_named = split_off_vectors(table, layout.vector)
    return Reading(table, role, layout if is_named else layout.but(vector=None), None, shared, vectors)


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
    table = with_questions(read_table(source, keys, layout, text_matters=text_matters), layout)
    single = map(normal_name, filter(None, map(layout.column_for, ["text", *OPTIONAL_COLUMNS, "predicted"])))
    return reaching(table, [*layout.label_names, *layout.score_names, *(name for name in single if name not in table)])


def _check_sheet(tables: list[InputTable], layout: Layout) -> None:
    if layout.sheet and not any(named_sheet(table.sheets, layout.sheet) for table in tables):
        if workbooks := [table for table in tables if table.sheets]:
            raise which_sheet(workbooks[0].path, workbooks[0].sheets, layout.sheet)
        notice(f"{tables[0].path} has no sheets, so {option_name('sheet')} does not apply to it.")


def with_offline_labels(readings: list[Reading], labels: InputTable, layout: Layout) -> list[Reading]:
    if not any(one.role == "offline" for one in readings):
        raise ModerationError(f"{option_name('offline_labels')} is for an offline table. Give one, or leave it out.")
    return [replace(one, join=Join(one.table, labels, layout)) if one.role == "offline" else one for one in readings]


def with_labels(readings: list[Reading], labels: InputTable, layout: Layout) -> list[Reading]:
    """Join the file of labels to the tables that have none, or to the online ones if all have their own."""
    free = [one for one in readings if not one.join and one.role != "ready"]
    wanting = [one for one in free if not _has_labels(one.table, layout)]
    wanting = wanting or [one for one in free if one.role in STREAMS] or free
    if len({one.role for one in wanting}) > 1:
        wanting = _of_the_same_comments(wanting, labels, layout)
    return [replace(one, join=Join(one.table, labels, layout)) if one in wanting else one for one in readings]


def _has_labels(table: InputTable, layout: Layout) -> bool:
    return bool(layout.label and all(map(table.under, layout.label_names))) or bool(usual_labels(table))


def _of_the_same_comments(wanting: list[Reading], labels: InputTable, layout: Layout) -> list[Reading]:
    """Return the tables that the file of labels belongs to. It cannot be in the order of two different tables.

    Unless ids or texts tell which it belongs to, it serves a model's training file, or else the first table.
    """
    keyed = [one for one in wanting if Join(one.table, labels, layout).by_key()]
    lead = (keyed or [one for one in wanting if one.role == "training"] or wanting)[0]
    return [one for one in wanting if one in keyed or one.role == lead.role or one.table.cells == lead.table.cells]
