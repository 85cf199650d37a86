"""The tables of one command, each with the part that it plays, the options that fit it, and any file of labels.

Each option serves every table that it fits, and must fit one of them.
"""

from collections.abc import Callable, Collection, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from moderation.formats.limits import room_for_a_vector
from moderation.formats.origin import Origin
from moderation.formats.scores import SCORE_PREFIX
from moderation.formats.stored import origin_of, stored_kind
from moderation.reading.files.cells import named_sheet, which_sheet
from moderation.reading.files.nested import opened
from moderation.reading.files.opening import Source, read_table
from moderation.reading.files.paths import reaching
from moderation.reading.files.table import InputTable
from moderation.reading.layout import Layout, PairLayout, ReplayLayout, SampleLayout
from moderation.reading.names import (
    ALL_TEXT_COLUMNS,
    CLASS_KEYS,
    JIGSAW_COLUMNS,
    LABEL_COLUMNS,
    LABEL_VALUES,
    is_prediction,
    normal_name,
    parent_and_key,
)
from moderation.reading.roles.classes import Classes
from moderation.reading.roles.column_types import classes_in
from moderation.reading.roles.joining import Join
from moderation.reading.roles.keys import firsts_of, repeats_among
from moderation.reading.roles.labels_and_texts import (
    label_columns,
    no_label,
    usual_labels,
)
from moderation.reading.roles.lists import with_questions
from moderation.reading.roles.optional_columns import OPTIONAL_COLUMNS
from moderation.reading.roles.repeats import MANY, Repeats, can_merge_by, merged, repeats_in
from moderation.reading.roles.scores import has_score
from moderation.reading.roles.vectors import no_vectors, split_off_vectors
from moderation.runtime.console import notice, warn
from moderation.runtime.errors import Doubt, ModerationError
from moderation.runtime.spelling import listed, option_name

Role = Literal["online", "offline", "comments", "training", "ready", "any"]
"""A `tfidf:` model's file has the role "training", a `table:` model's "ready", and one that is only inspected "any"."""
WITH_SCORES = ("online", "offline", "ready", "any")
STREAMS = ("online", "comments", "any")
SINGLE_COLUMNS: dict[str, Collection[str] | None] = {"id": None, "text": None}
SINGLE_COLUMNS |= {name: STREAMS for name in OPTIONAL_COLUMNS if name != "id"}
SINGLE_COLUMNS["predicted"] = WITH_SCORES
"""An option may name each of these columns, for tables with these roles. None stands for all roles."""


@dataclass(frozen=True, eq=False)
class Reading:
    """A table, and how to read it."""

    table: InputTable
    role: Role
    layout: Layout
    """These are the options that fit the table."""
    join: Join | None = None
    """This leads to the second file, if the labels are there."""
    shared: bool = False
    """Whether the command has other tables, for which an option may have been meant."""
    vectors: InputTable | None = None
    """This has the columns of the text vectors, which `table` lacks."""
    repeats: Repeats | None = None
    """These are the rows that seem to repeat a comment, unless they were merged."""

    @property
    def estimate(self) -> bool | None:
        """Whether the table may have few labels. It is None if no option could allow that."""
        return self.layout.estimate if isinstance(self.layout, ReplayLayout) and self.role == "online" else None

    @property
    def label_table(self) -> InputTable:
        return self.join.other if self.join else self.table

    @property
    def origin(self) -> Origin:
        """This is what the file records of itself, with the hashes of the files that are read."""
        table = self.table
        of_comments = self.role == "comments" or (
            self.role == "any" and stored_kind(table.cells, table.path) == "comments"
        )
        origin = origin_of(table.cells, table.path, table.sha256, "comments" if of_comments else "scores")
        read = ([self.label_table] if self.join else []) + ([] if of_comments else [table])
        return replace(origin, hashes=origin.hashes | {one.path.name: one.sha256 for one in read if one.sha256})

    def label_columns(self, taken: Collection[str] = ()) -> list[str]:
        """Return the columns of labels, or none. Those of the table's own that are `taken` are the model's."""
        layout = self.join.layout.but(label=self.layout.label) if self.join else self.layout
        return label_columns(self.label_table, layout, () if self.join else taken, self.join is not None)

    def no_label(self, taken: Collection[str]) -> Doubt:
        if self.join:
            repeated = (match := self.join.by_key()) and len(repeats_among(firsts_of(match.their_keys)))
            return no_label(self.join.other, (), None, bool(repeated) and not self.layout.combine)
        option = "offline_labels" if self.role == "offline" and self.shared else "labels"
        return no_label(self.table, taken, option, self.repeats is not None)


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
    for option, roles in SINGLE_COLUMNS.items():
        if name := layout.column_for(option):
            readings = _share_column(readings, option, normal_name(name), roles)
    if layout.label:
        readings = _share(readings, "label", [], lambda one: all(map(one.label_table.under, layout.label_names)))
    readings = _share_violating(_share_unlabelled(_share_scores(readings, layout), layout), layout)
    return list(map(_one_row_for_each_comment, readings))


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
    columns = _label_classes(reading)
    is_meant = not join and (repeats.share >= MANY or not reading.shared) and len(layout.label) < 2
    if not columns or not (repeats.by_id or (is_meant and not any(one.lists_verdicts() for one in columns))):
        return replace(reading, repeats=repeats)
    if join and not join.by_key():  # Each row has its label in the same row of the second file.
        raise Doubt(
            f"{table.path} repeats comments, and {join.other.path} has no id of theirs by which to gather their "
            f"verdicts. Add the column {listed([repeats.name])} to it."
        )
    table = merged(table, repeats)
    vectors = reading.vectors and reading.vectors.taking(np.unique(repeats.firsts))
    return replace(reading, table=table, vectors=vectors, join=join and join._replace(table=table))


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
    columns = [_label_classes(one) for one in readings]
    for value in layout.unlabelled:
        if any(columns) and not any(column.has(value) for own in columns for column in own):
            first = next(own[0] for own in columns if own)
            cause = f"{first.table.path}, column {first.name}: no row has the value {listed([value])}."
            warn(f"{cause} Its values are {first.listing}. Check {option_name('unlabelled')}.")
    needing = [not all(Classes(column.table, column.name).is_plain() for column in own) for own in columns]
    spared = [any(needing) and not needs for needs in needing]
    return [_but(one, unlabelled=[]) if spare else one for one, spare in zip(readings, spared, strict=True)]


def _label_classes(reading: Reading) -> list[Classes]:
    return [Classes(reading.label_table, name, reading.layout) for name in reading.label_columns()]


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
    labels = _label_classes(reading)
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
