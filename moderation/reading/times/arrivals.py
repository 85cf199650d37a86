"""Putting a table's comments in the order in which they arrived."""

from dataclasses import replace

import numpy as np

from moderation.formats.scores import Scores
from moderation.formats.times import DAY, Times, wall_text
from moderation.reading.table import InputTable
from moderation.reading.times.column import runs_backwards
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError

MOST_YEARS = 50


def in_order_of_arrival(scores: Scores, times: Times, table: InputTable, name: str) -> Scores:
    """Return the comments with their times, sorted by them.

    Rows with the same time keep their order. In a file that runs backwards, their order is reversed.
    """
    rows = np.arange(len(scores))[:: -1 if runs_backwards(times.instants) else 1]
    rows = rows[np.argsort(times.instants[rows], kind="stable")]
    first, last = rows[[0, -1]]
    if times.instants[last] - times.instants[first] > MOST_YEARS * 365.25 * DAY:
        stray = max((first, last), key=lambda row: abs(times.instants[row] - np.median(times.instants)))
        cause = f"{table.cell(name, int(scores.file_rows[stray]))} With that, the times span over {MOST_YEARS} years."
        raise ModerationError(f"{cause} Correct it, or delete the row.")
    start, end = map(wall_text, times._replace(instants=times.instants[[first, last]]).walls())
    in_order = bool((np.diff(rows) > 0).all())
    said = f"the comments arrive from {start} to {end} ({times.zone})."
    notice(f"{table.path}, column {name}: {said}" + " The rows are put in that order." * (not in_order))
    scores = replace(scores, times=times)
    return scores if in_order else scores.in_order(rows)
