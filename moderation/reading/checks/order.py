"""The order of arrival: putting rows in it by their times, and noticing an export that has its newest comment first."""

from contextlib import suppress
from dataclasses import replace
from datetime import UTC

import numpy as np

from moderation.formats.scores import Scores
from moderation.formats.times import DAY, Times, wall_text
from moderation.reading.files.table import InputTable
from moderation.reading.names import is_time
from moderation.reading.values.times.column import read_instants, runs_backwards
from moderation.runtime.console import collecting_notices, notice, warn
from moderation.runtime.errors import ModerationError
from moderation.runtime.spelling import spelled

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
    notice(f"{table.path}, column {name}: {said}" + ("" if in_order else " The rows are put in that order."))
    scores = replace(scores, times=times)
    return scores if in_order else scores.in_order(rows)


def notice_newest_first(table: InputTable, can_order: bool = False) -> None:
    """Warn if a column that is named like a time runs backwards.

    `can_order` says whether the command has the option that puts the rows in order.
    """
    for name in filter(is_time, table.names):
        if _runs_backwards(table.sample, name):
            option = f", or give {spelled(time=name)}" if can_order else ""
            warn(
                f"{table.path}, column {name}: the newest comment comes first. Rows arrive in file order, "
                f"so time runs backwards in the replay. Sort the file from oldest to newest{option}."
            )
            return


def _runs_backwards(sample: InputTable, name: str) -> bool:
    for order in (None, "dmy", "mdy"):
        with suppress(ModerationError), collecting_notices():
            if (filled := sample.filled(name)).sum() > 2:
                return runs_backwards(read_instants(sample, name, filled, UTC, order))
    return False
