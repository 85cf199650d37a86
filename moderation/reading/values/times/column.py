"""A column of times, whether it holds timestamps, numbers or text."""

from collections.abc import Sequence
from datetime import UTC, tzinfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from moderation.formats.times import DAY, date_text, instants_of, wall_text, walls_of
from moderation.reading.files.table import InputTable, read_counts
from moderation.reading.values.times.dates import FIRST_YEAR, LAST_YEAR
from moderation.reading.values.times.written import RULE, Walls, written_walls
from moderation.runtime.console import counted, notice, warn
from moderation.runtime.spelling import option_name

SPREADSHEET_EPOCH = 25_569
"""A spreadsheet counts days, and this is its number for 1 January 1970."""
_SPREADSHEET_DAYS, _MOST_SPREADSHEET_SPAN = (32_874, 73_050), 20 * 365
"""Numbers are such days if all lie from 1990 to 2099, and within twenty years."""
_LEAST_MILLISECONDS = 1e11
_COMPACT = r"^(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\d{4}|\d{6})?$"
_ROUNDED = r"^\d([.,]\d{0,7})?[eE]\+(09|1\d)$"
_SECONDS_IN = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}


def read_instants(
    table: InputTable, name: str, used: np.ndarray, zone: tzinfo, order: str | None, scores: Sequence[str] = ()
) -> np.ndarray:
    """Return the instants of the rows that are `used`. The columns of `scores` show the file's decimal mark."""
    table.check(name, table.filled(name) | ~used, "Each comment needs its time. Fill it in, or delete the row.")
    rows, column = np.flatnonzero(used), table.column(name)
    if pa.types.is_timestamp(column.type):
        seconds = column.take(rows).cast(pa.int64()).to_numpy() / _SECONDS_IN[column.type.unit]
        walls = Walls(seconds, [UTC if column.type.tz else None], np.zeros(len(rows), int))
    elif _holds_numbers(table.sample, name, scores):
        walls = _counted_walls(table, name, used, scores)
    else:
        walls = written_walls(table, name, rows, zone, order)
    first, last = np.array([f"{FIRST_YEAR}", f"{LAST_YEAR + 1}"], "datetime64[s]").astype(float)
    plausible = np.ones(len(table), bool)
    plausible[rows] = (walls.seconds >= first) & (walls.seconds < last)
    table.check(name, plausible, f"That is no time from {FIRST_YEAR} to {LAST_YEAR}. {RULE}")
    instants = np.empty(len(rows))
    for place, own in enumerate(walls.zones):
        some = walls.members == place
        instants[some] = _on_the_clock(walls.seconds[some], own or zone, f"{table.path}, column {name}")
    return instants


def runs_backwards(times: np.ndarray) -> bool:
    steps = np.diff(times)
    return bool(len(steps) and times[0] > times[-1] and (steps < 0).sum() > 9 * (steps > 0).sum())


def _holds_numbers(sample: InputTable, name: str, scores: Sequence[str]) -> bool:
    compact = pc.all(pc.match_substring_regex(pc.utf8_trim_whitespace(sample.sampled(name)), _COMPACT)).as_py()
    return not compact and np.isfinite(read_counts(sample, name, list(scores))).sum() > sample.filled(name).sum() / 2


def _counted_walls(table: InputTable, name: str, used: np.ndarray, scores: Sequence[str]) -> Walls:
    numbers = read_counts(table, name, list(scores))
    table.check(name, np.isfinite(numbers) | ~used, "The other times are numbers. Write all of them in one way.")
    if (
        not table.is_numeric(name)
        and (rounded := pc.match_substring_regex(table.text(name), _ROUNDED)).to_numpy().all()
    ):
        remedy = "A spreadsheet has rounded these times. Export them again, or format them as numbers before saving."
        table.check(name, ~rounded.to_numpy(), remedy)
    numbers, everyone = numbers[used], np.zeros(used.sum(), int)
    (low, high), place = _SPREADSHEET_DAYS, f"{table.path}, column {name}"
    if low <= numbers.min() and numbers.max() <= min(high, numbers.min() + _MOST_SPREADSHEET_SPAN):
        seconds = np.round((numbers - SPREADSHEET_EPOCH) * DAY, 3)
        notice(f"{place}: the numbers are read as a spreadsheet's dates, from {wall_text(seconds.min())}.")
        return Walls(seconds, [None], everyone)
    for _ in ("milliseconds", "microseconds", "nanoseconds"):
        numbers = np.where(abs(numbers) >= _LEAST_MILLISECONDS, numbers / 1000, numbers)
    return Walls(numbers, [UTC], everyone)


def _on_the_clock(walls: np.ndarray, zone: tzinfo, place: str) -> np.ndarray:
    """Return the instants of these wall times.

    When the clocks go back, the order of the rows tells the two passes of the repeated hour apart.
    """
    instants, later = instants_of(walls, zone), instants_of(walls, zone, second=True)
    if (skipped := abs(walls_of(instants, zone) - walls) > 1e-3).any():
        warn(
            f"{place}: {wall_text(walls[skipped][0])} does not exist in {zone}, where the clocks went "
            f"forward. That moment stands for {counted(int(skipped.sum()), 'such time')}. "
            f"Check {option_name('timezone')}."
        )
    twice = np.flatnonzero(instants != later)[:: -1 if runs_backwards(walls) else 1]
    for day in np.unique(walls[twice] // DAY):
        rows = twice[walls[twice] // DAY == day]
        if len(back := np.flatnonzero(np.diff(walls[rows]) < 0)) == 1:
            instants[rows[back[0] + 1 :]] = later[rows[back[0] + 1 :]]
        else:
            notice(
                f"{place}: on {date_text(day)} the clocks went back, and an hour came twice. "
                f"The order of the rows does not tell which is meant, so the first is taken "
                f"for {counted(len(rows), 'row')}."
            )
    return instants
