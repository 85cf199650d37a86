"""Labels as people write them: 1 and 0, shares of raters, words, class numbers, or lists of classes."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from moderation.reading.files.table import InputTable, Log
from moderation.reading.layout import Layout
from moderation.reading.roles.classes import Classes
from moderation.reading.roles.joining import of_partners
from moderation.reading.roles.keys import firsts_of, repeats_among
from moderation.reading.roles.labels_and_texts import announce_labels
from moderation.reading.roles.lists import tell_of_other_items
from moderation.reading.roles.reading import Reading
from moderation.reading.roles.repeats import warn_of_repeats
from moderation.reading.values.answers import answered, ask_about_answers
from moderation.reading.values.label_values import announce_values, doubt_of_values
from moderation.reading.values.verdicts import Disagreement, Verdicts, in_cells, withdrawn_in
from moderation.runtime.console import warn
from moderation.runtime.errors import Doubt
from moderation.runtime.spelling import COLUMN, spelled


@dataclass(frozen=True)
class Labels:
    table: InputTable
    columns: list[str]
    marks: np.ndarray
    """A mark is 1 or 0, or NaN for a row that has no label."""
    violating: Sequence[str] = ()
    """The classes that were named as violating, if any."""
    doubt: Doubt | None = None
    """Why the values cannot be read. The marks then only show which rows have one."""
    rows: np.ndarray | None = None
    """For labels from a second file, each mark's row in it, or -1 if it has none."""
    verdicts: Verdicts | None = None
    """If a row of `table` can have several verdicts, these are the single ones."""
    by_order: bool = False
    """Whether the second file was matched without ids or texts that show it to be right."""

    def joined(self, rows: np.ndarray) -> "Labels":
        return replace(self, marks=of_partners(self.marks, rows), rows=rows)

    def own_rows(self, row: int) -> tuple[InputTable, list[str], np.ndarray]:
        """Return the table, the columns and the rows from which a comment's label comes."""
        own = row if self.rows is None else int(self.rows[row])
        if self.verdicts and len(rows := np.flatnonzero(self.verdicts.log.owners == own)):
            return self.verdicts.log.table, self.verdicts.names, rows
        return self.table, self.columns, np.array([own] if own >= 0 else [], int)

    def empty_cell(self, row: int) -> str | None:
        """Say which cell leaves the row without a label, unless the second file has no such row."""
        table, names, rows = self.own_rows(row)
        if not len(rows):
            return None
        one = table.slice(rows[0], 1)
        name = next((name for name in names if np.isnan(Classes(one, name).marks(["1"])[0])), names[0])
        return table.cell(name, int(rows[0]))


def understood(labels: Labels | None) -> np.ndarray | None:
    """Return the marks, unless there are no labels or their values are in doubt."""
    return None if labels is None or labels.doubt else labels.marks


def labels_of(reading: Reading, taken: Collection[str] = ()) -> Labels:
    """Return a label for each row of the table. The columns that are `taken` are the model's."""
    if not (names := reading.label_columns(taken)):
        raise reading.no_label(taken)
    table, layout = reading.label_table, reading.layout
    if not layout.label:
        announce_labels(table, names)
    tell_of_other_items(table, names, "label", layout)
    [labels] = labels_in(reading, [names])
    has_ids = reading.join or any(name in table for name in layout.id_names)
    if layout.combine and not (labels.verdicts or reading.repeats or reading.shared or has_ids):
        cause = f"{table.path}: no comment is found to have several verdicts, so there is nothing to combine."
        warn(f"{cause} If it has several rows for a comment, name their ids with {spelled(id=COLUMN)}.")
    if len(names) == 1:
        ask_about_answers(*_by_row(labels), names[0], layout, () if reading.join else taken)
    return labels


def _by_row(labels: Labels) -> tuple[InputTable, np.ndarray]:
    """Return the table in which the labels are written, and the mark of each of its rows that is used."""
    if labels.verdicts and not labels.verdicts.in_lists:
        return labels.verdicts.log.table, labels.verdicts.marks
    if labels.rows is None:
        return labels.table, labels.marks
    marks = np.full(len(labels.table), np.nan)
    marks[labels.rows[labels.rows >= 0]] = labels.marks[labels.rows >= 0]
    return labels.table, marks


def labels_in(reading: Reading, groups: Sequence[list[str]]) -> list[Labels]:
    """Return the labels that each group of columns gives to the table's rows."""
    if not (join := reading.join):
        found = [read_labels(reading.table, names, reading.layout) for names in groups]
    else:
        match = join.by_key(few := bool(reading.estimate))
        rows, log = join.rows_by(match, few=few), None
        if match and not match.is_row_for_row and len(repeats_among(firsts := firsts_of(match.their_keys))):
            log = Log(join.other, firsts)
        used = np.isin(np.arange(len(join.other)), rows) if log else True
        found = [read_labels(join.other, names, reading.layout, log, used).joined(rows) for names in groups]
        found = [replace(labels, by_order=not match or match.is_weak) for labels in found]
    return _unless_repeated(reading, found)


def _unless_repeated(reading: Reading, found: list[Labels]) -> list[Labels]:
    """Stop if rows that are each taken for a comment are verdicts on one, and disagree. Warn if they may be."""
    if not (repeats := reading.repeats):
        return found
    table, layout = reading.table, reading.layout
    for place, labels in enumerate(found if repeats.by_id else ()):
        own = labels.table if labels.rows is None else labels.table.taking(labels.rows.clip(0))
        verdicts = Verdicts(Log(own, repeats.firsts), labels.columns, labels.marks, len(table), in_lists=False)
        if labels.doubt:
            found[place] = replace(labels, doubt=_with_rule(labels.doubt, verdicts, layout))
        elif (split := verdicts.split).any():
            raise Disagreement(verdicts.disagreement(split), combine=verdicts.likely_rule)
    warn_of_repeats(table, repeats, layout)
    return found


def read_labels(
    table: InputTable, names: list[str], layout: Layout, log: Log | None = None, used: np.ndarray | bool = True
) -> Labels:
    """Return the labels that these columns give. `log` is given if several of the table's rows are of one comment.

    Only the comments that are `used` need verdicts that agree, or a rule.
    """
    log = log or table.merged_from
    source = log.table if log else table
    if (marks := _plain_numbers(source, names, layout)) is not None:
        single, own, inner = Labels(source, names, marks), names, None
    else:
        columns = [Classes(source, name, layout) for name in names]
        inner, own = in_cells(columns, layout, by_column=log is None) or (None, names)
        if inner:
            log = Log(inner.table, log.owners[inner.owners]) if log else inner
            columns = [Classes(inner.table, name, layout) for name in own]
        single = _one_for_each_row(columns, layout)
    if log is None:
        return single
    marks = np.where(withdrawn_in(log, own, of_items=inner is not None), np.nan, single.marks)
    verdicts = Verdicts(log, own, marks, len(table), in_lists=inner is not None)
    if single.doubt:
        has_any = np.where(verdicts.votes.any(axis=1), 0, np.nan)
        return Labels(table, names, has_any, doubt=_with_rule(single.doubt, verdicts, layout), verdicts=verdicts)
    return Labels(table, names, verdicts.combined(layout, used), single.violating, verdicts=verdicts)


def _plain_numbers(table: InputTable, names: list[str], layout: Layout) -> np.ndarray | None:
    """Return the marks of columns that are stored as 1 and 0. That is the usual case, and needs no going by text."""
    cells = list(map(table.column, names))  # This refuses a name that several columns have.
    if layout.violating or layout.unlabelled or len(layout.label) > 1 or not all(map(table.is_numeric, names)):
        return None
    numbers = [column.to_numpy() for column in cells]
    are_plain = all(((one == 0) | (one == 1)).all() for one in numbers)
    return reduce(np.maximum, numbers).astype(np.float32) if are_plain else None


def _one_for_each_row(columns: list[Classes], layout: Layout) -> Labels:
    """Return each row's verdict. It violates if any of the columns says so, and otherwise needs a value in each."""
    table, names = columns[0].table, [column.name for column in columns]
    named = list(dict.fromkeys(value for column in columns for value in column.among(layout.violating)))
    may_answer = len(layout.label) == len(names) == 2 and not columns[1].among(named)
    if may_answer and (marks := answered(columns[0], names[1], named)) is not None:
        return Labels(table, names, marks, named)
    doubt = next(
        (doubt_of_values(column) for column in columns if not named and not column.is_plain(len(names) == 1)), None
    )
    for column in columns if named else ():
        announce_values(column, named)
    marks = np.stack([_marks(column, named, doubt is not None) for column in columns])
    return Labels(table, names, np.where((marks == 1).any(axis=0), 1, marks.max(axis=0)), named, doubt)


def _marks(column: Classes, named: list[str], doubted: bool) -> np.ndarray:
    if doubted:
        return np.where(column.table.filled(column.name), 0, np.nan)
    return column.marks(named) if named else column.plain_marks()


def _with_rule(doubt: Doubt, verdicts: Verdicts, layout: Layout) -> Doubt:
    """Return the doubt about the labels' values, with that about the rule if it is likely to follow."""
    if layout.combine or not (differing := verdicts.differing()).any():
        return doubt
    return Doubt(f"{doubt}\n{verdicts.disagreement(differing)}", **doubt.mend, combine=verdicts.likely_rule)
