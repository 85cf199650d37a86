"""From each shape of a roster's table to one list of entries."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from moderation.formats.roster import MAX_REVIEWERS
from moderation.formats.times import DAY, HOUR, WEEKDAYS
from moderation.reading.files.table import InputTable
from moderation.reading.rosters.cells import Moment, between, day_in, moment_in, shifts_in
from moderation.reading.rosters.other_columns import account_for, no_day
from moderation.reading.values.times.dates import ORDERS, WrittenDate
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError

MAX_CELLS = 500_000
COUNTS = ("reviewers", "moderators", "agents", "staff", "headcount", "people", "count")
_STARTS = ("start", "start_time", "shift_start", "shift_start_time", "from", "begin")
_ENDS = ("end", "end_time", "shift_end", "shift_end_time", "to", "until", "finish")
_WEEKDAYS = ("weekday", "weekdays", "day", "days", "day_of_week")
_DATES = ("date", "start_date", "shift_date", "shift_start_date", "work_date", "begin_date", "from_date", "datum")
_END_DATES = ("end_date", "shift_end_date", "to_date", "finish_date")
_MOMENTS = (*_DATES, *_WEEKDAYS, "period", "time", "time_of_day", "hour", "datetime", "timestamp", "interval", "slot")
_SHIFTS = ("shift", "hours")
_PEOPLE = ("name", "agent", "agent_name", "person", "employee", "reviewer", "moderator")
_OF_WHEN = (*_STARTS, *_ENDS, *_END_DATES, *_MOMENTS)
KEY_COLUMNS = (*COUNTS, *_OF_WHEN, *_SHIFTS, *_PEOPLE, *map(str.lower, WEEKDAYS))
_OURS = ("timezone", "policy", "source")
_SHIFT_RULE = "Write a shift as 09:00-17:00 or 9 AM - 5 PM, and leave a day off empty."
_MOMENT_RULE = "Write a time as 09:00 or 09:00-17:00, and a day as Monday or 2025-03-03."


class Entry(NamedTuple):
    when: Moment
    reviewers: float
    cell: str
    """For a message, this says where the entry's day is written, or else where its time is."""
    row: int
    columns: Sequence[str]
    """The entry comes from that row's cells in these columns."""


def entries_in(table: InputTable) -> list[Entry]:
    if not _has_a_shape(table):
        raise ModerationError(
            f"{table.path} is no roster. {table.listing} A roster has reviewers beside a time, a weekday or a date, "
            "or else a row for each person and a column of shifts for each day."
        )
    counts, headings = _counts(table), {name: when for name in table.names if (when := heading_in(name))}
    entries = _entries(table, counts, headings)
    unused = [name for name in table.names if name not in (*KEY_COLUMNS, *headings, *_OURS)]
    unused += list(headings) if counts else []
    days = {type(entry.when.day) for entry in entries}
    account_for(table, unused, has_dates=WrittenDate in days, has_weekdays=tuple in days)
    return entries


def _entries(table: InputTable, counts: str | None, headings: dict[str, Moment]) -> list[Entry]:
    if headings and not counts:
        return list(_by_columns(table, headings))
    amounts = _amounts(table, counts) if counts else np.ones(len(table))
    columns = [name for name in table.names if name in (*_OF_WHEN, *_SHIFTS, counts)]
    entries = [Entry(when, amounts[row], cell, row, columns) for row, when, cell in _moments(table)]
    if not counts:
        if endless := [entry for entry in entries if entry.when.end is None]:
            raise ModerationError(f"{endless[0].cell} A person's shift needs an end. {_SHIFT_RULE}")
        notice(f"{table.path}: it has no column reviewers, so each row is taken as one person's.")
    return entries


def heading_in(name: str) -> Moment | None:
    """Return the day or the time that a column's name gives. In a name, an underscore stands for a space or a dash."""
    if name in _WEEKDAYS:
        return None
    return Moment(day) if (day := day_in(name)) else moment_in(re.sub(r"_(?=\d)", "-", name).replace("_", " "))


def is_roster(table: InputTable) -> bool:
    """Return whether the table has the columns of a roster.

    Periods that are plain numbers are the rows of a schedule, unless there are 24 of them, one for each hour.
    """
    if "period" in table and len(table) != 24 and np.isfinite(table.numbers("period")).all():
        return False
    return len(table) * len(table.names) <= MAX_CELLS and _has_a_shape(table)


def _has_a_shape(table: InputTable) -> bool:
    if any(name in table for name in (*_ENDS, *_SHIFTS)):
        return True
    if _counts(table):
        return any(name in table for name in (*_MOMENTS, *_STARTS))
    return any(map(heading_in, table.names))


def _counts(table: InputTable) -> str | None:
    return next((name for name in COUNTS if name in table and _is_a_count(table, name)), None)


def _is_a_count(table: InputTable, name: str) -> bool:
    """Return whether the column counts reviewers. One such as staff may hold people's names instead."""
    return name == COUNTS[0] or bool(np.isfinite(table.numbers(name)).any())


def _amounts(table: InputTable, name: str, may_be_empty: bool = False) -> np.ndarray:
    amounts = np.where(table.filled(name) | (not may_be_empty), table.numbers(name), 0).astype(float)
    table.check(
        name, (amounts >= 0) & (amounts <= MAX_REVIEWERS), f"Reviewers are a number from 0 to {MAX_REVIEWERS:,}."
    )
    return amounts


def _by_columns(table: InputTable, headings: dict[str, Moment]) -> Iterator[Entry]:
    """Yield the entries of a table in which each heading is a day or a time.

    The cells under a heading are people's shifts, or else the reviewers at the time of their row.
    """
    of_rows = [name for name in table.names if name in (*_MOMENTS, *_STARTS)]
    if unused := [name for name in table.names if name not in headings and any(map(str.isdigit, name))]:
        raise no_day(table, unused[0])
    moments = list(_moments(table)) if of_rows else []
    for name, heading in headings.items():
        place = f"{table.path}: a column has the heading {name}."
        if of_rows:
            amounts = _amounts(table, name, may_be_empty=True)
            for row, when, cell in moments:
                said = place if heading.day else cell
                yield Entry(_joined(when, heading, cell), amounts[row], said, row, [*of_rows, name])
            continue
        for row, text in enumerate(table.text(name).to_pylist()):
            if (shifts := shifts_in(text)) is None or heading.start is not None:
                raise ModerationError(f"{table.cell(name, row)} {_SHIFT_RULE}")
            yield from (Entry(shift._replace(day=heading.day), 1, place, row, [name]) for shift in shifts)
        yield Entry(Moment(heading.day, 0, 0), 0, place, 0, [])  # A day on which nobody works is still in the roster.


def _moments(table: InputTable) -> Iterator[tuple[int, Moment, str]]:
    """Yield each row with when it holds. A person's row has as many moments as it has shifts."""
    start, end, shift = (next((one for one in names if one in table), None) for names in (_STARTS, _ENDS, _SHIFTS))
    names = [name for name in (*_MOMENTS, start) if name and name in table]
    if end:
        if not (start := start or next((name for name in ("time", "period", "hour") if name in table), None)):
            raise table.lacks("start", f"Give the start of each shift beside its {end}.")
        names.remove(start)
    if set(names) & set(_DATES):
        names = [name for name in names if name not in _WEEKDAYS]
    columns = {name: _column_of_moments(table, name) for name in names}
    last_days = {name: _column_of_moments(table, name) for name in _END_DATES if name in table}
    texts = {name: table.text(name).to_pylist() for name in (start, end, shift) if name}
    for row in range(len(table)):
        when, cell = Moment(), table.place(row) + "."
        for name, moments in columns.items():
            cell = cell if when.day else table.cell(name, row)
            when = _joined(when, moments[row], cell)
        if start and end:
            shifts = _from_start_to_end(texts[start][row], texts[end][row])
        else:
            shifts = shifts_in(texts[shift][row]) if shift and when.start is None else [Moment()]
        if shifts is None:
            raise ModerationError(
                f"{table.cell(end or shift or '', row)} That ends no shift of up to 24 hours. {_SHIFT_RULE}"
            )
        for moment in (_joined(when, one, cell) for one in shifts):
            for name in (name for name, days in last_days.items() if not _may_end_on(moment, days[row])):
                remedy = "A row is for one day, or for one shift of up to 24 hours. Give each day a row of its own."
                raise ModerationError(f"{table.cell(name, row)} {remedy}")
            yield row, moment, cell


def _may_end_on(shift: Moment, last: Moment) -> bool:
    """Return whether the shift ends on that date. A night shift may also be listed under the date of its start."""
    if not (isinstance(shift.day, WrittenDate) and isinstance(last.day, WrittenDate)):
        return False
    return any(last.day.day(order) - shift.day.day(order) in (0, (shift.end or 0) >= DAY) for order in ORDERS)


def _from_start_to_end(start: str, end: str) -> list[Moment] | None:
    if shifts_in(start) == shifts_in(end) == [] and start != "0":
        return []
    first, last = moment_in(start), moment_in(end)
    if not (first and last and first.day and last.day):
        return [found] if (found := between(start, end)) else None
    if first.start is None and last.start is None:
        return None
    begins, ends = first.start or 0, last.start or 0
    overnight = ends <= begins
    if isinstance(first.day, WrittenDate) and isinstance(last.day, WrittenDate):
        within_a_day = any(last.day.day(order) - first.day.day(order) == overnight for order in ORDERS)
        return [Moment(first.day, begins, ends + overnight * DAY)] if within_a_day else None
    return None


def _column_of_moments(table: InputTable, name: str) -> list[Moment]:
    cells = zip(table.text(name).to_pylist(), table.numbers(name), strict=True)
    texts = [f"{number:.0f}" if 0 <= number <= 24 and number % 1 == 0 else text.strip() for text, number in cells]
    found, of_days = list(map(moment_in, texts)), name in (*_DATES, *_END_DATES, *_WEEKDAYS)
    table.check(name, np.array([bool(one and (one.day or not of_days)) for one in found]), _MOMENT_RULE)
    if all(map(str.isdecimal, texts)) and set(map(int, texts)) == set(range(1, 25)):
        notice(f"{table.path}: the hours count from 1 to 24, so 1 is taken as the hour from 00:00 to 01:00.")
        return [Moment(None, (int(text) - 1) * HOUR) for text in texts]
    return [one for one in found if one]


def _joined(first: Moment, second: Moment, cell: str) -> Moment:
    if (first.day and second.day and first.day != second.day) or None not in (first.start, second.start):
        raise ModerationError(f"{cell} The row has two days, or two times. Keep one column of each.")
    times = first if second.start is None else second
    return times._replace(day=first.day or second.day)
