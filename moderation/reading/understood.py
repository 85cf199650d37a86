"""A few rows as they were understood, beside the cells that they came from. They show what no rule can catch."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from moderation.formats.scores import largest
from moderation.formats.times import WEEKDAYS, date_text, wall_text
from moderation.reading.files.table import InputTable
from moderation.reading.interpretation import Interpretation
from moderation.reading.roles.labels_and_texts import text_column
from moderation.reading.rosters.cells import Moment
from moderation.reading.rosters.shapes import entries_in
from moderation.reading.values.labels import Labels
from moderation.reading.values.times.dates import WrittenDate, readings
from moderation.runtime.console import collecting_notices, counted
from moderation.runtime.errors import ModerationError

_ROWS, _MOST_VERDICTS = 5, 5
Row = dict[str, str | int]


def rows_as_understood(found: Interpretation, kind: str) -> list[Row]:
    if kind == "roster":
        return _shifts(found.table)
    table, labels, text = found.table, found.labels, None
    with suppress(ModerationError), collecting_notices():
        text = text_column(table, found.reading.layout)
    shown = list[Row]()
    for row in _telling_rows(found) if text or found.heads or labels else ():
        cells: Row = {"row": int(table.file_rows(np.array(row))) + 1}
        cells |= {"text": shortened(_cell(table, text, row), 30)} if text else {}
        if found.heads:
            cells |= dict(zip(("score cells", "score"), _score(found, row), strict=True))
        if labels:
            mark = "not read" if labels.doubt else {1: "violates", 0: "fine"}.get(labels.marks[row], "none")
            cells |= {"label cells": _label_cells(labels, row), "label": mark}
        shown.append(cells)
    return shown


def shortened(cell: str, most: int = 40) -> str:
    words = " ".join(cell[:200].split())
    return words if len(words) <= most else f"{words[: most - 3]}..."


def _cell(table: InputTable, name: str, row: int) -> str:
    return table.slice(row, 1).written(name)[0].as_py()


def _telling_rows(found: Interpretation) -> list[int]:
    """Return the first row of each kind, such as those that violate or lack a label, and the model's worst mistakes."""
    kinds, labels, marks = list[np.ndarray](), found.labels, found.marks
    if labels and marks is not None:
        kinds += [marks == 1, marks == 0, np.isnan(marks)]
        if labels.verdicts:
            kinds.append(labels.verdicts.split[slice(None) if labels.rows is None else labels.rows] & ~np.isnan(marks))
    rows = [int(kind.argmax()) for kind in kinds if kind.any()]
    if found.heads and marks is not None:
        top = np.nan_to_num(largest(found.heads), nan=0.5)
        rows += [int(np.where(marks == 0, top, -1).argmax()), int(np.where(marks == 1, top, 2).argmin())]
    return sorted(list(dict.fromkeys([*rows, *range(min(_ROWS, len(found.table)))]))[:_ROWS])


def _score(found: Interpretation, row: int) -> tuple[str, str]:
    """Return the cells of the row's largest score, and that score. A missing one counts as the largest."""
    head = max(found.heads, key=lambda head: np.nan_to_num(found.heads[head][row], nan=2))
    names = filter(None, [found.predicted, found.columns[head].name])
    cells = ", ".join(shortened(_cell(found.table, name, row), 30) for name in names)
    score = found.heads[head][row]
    return cells, ("none" if np.isnan(score) else f"{score:.4g}") + (f" ({head})" if len(found.heads) > 1 else "")


def _label_cells(labels: Labels, row: int) -> str:
    table, names, rows = labels.own_rows(row)
    cells = [", ".join(shortened(_cell(table, name, one), 30) for name in names) for one in rows[:_MOST_VERDICTS]]
    said = "; ".join(cells) + (f"; and {len(rows) - len(cells):,} more" if len(rows) > len(cells) else "")
    if labels.rows is not None:
        said += f" (its row {table.file_rows(rows)[0] + 1})" if len(rows) else "(no match)"
    return said


def _shifts(table: InputTable) -> list[Row]:
    entries = []
    with suppress(ModerationError), collecting_notices():
        entries = [entry for entry in entries_in(table) if entry.reviewers]
    dates = [entry.when.day for entry in entries if isinstance(entry.when.day, WrittenDate)]
    orders = list(readings(dates, None)) if dates else []
    return [
        {
            "row": entry.row + 1,
            "cells": ", ".join(shortened(_cell(table, name, entry.row), 30) for name in entry.columns),
            "on duty": f"{counted(entry.reviewers, 'reviewer', 'g')}, {_when(entry.when, orders)}",
        }
        for entry in entries[:: max(len(entries) // _ROWS, 1)][:_ROWS]
    ]


def _when(moment: Moment, orders: Sequence[str]) -> str:
    if isinstance(moment.day, WrittenDate):
        days = [day for day in dict.fromkeys(map(moment.day.day, orders)) if not np.isnan(day)]
        day = " or ".join(map(date_text, days)) or "on no date"
    else:
        day = ", ".join(WEEKDAYS[one][:3] for one in moment.day) if moment.day else "each day"
    ends = zip(("from", "to"), (moment.start, moment.end), strict=True)
    return " ".join([day, *(f"{word} {wall_text(time, '%H:%M')}" for word, time in ends if time is not None)])
