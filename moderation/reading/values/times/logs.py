"""The time of each verdict in a log, by which the last one on a comment is found."""

import re
from collections.abc import Collection
from dataclasses import replace
from datetime import UTC
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from moderation.reading.files.table import InputTable
from moderation.reading.layout import ClockLayout, Layout
from moderation.reading.names import may_be_time, parent_and_key
from moderation.reading.roles.keys import firsts_of
from moderation.reading.values.times.column import read_instants
from moderation.reading.values.times.written import RULE
from moderation.reading.values.times.zones import named_zone
from moderation.runtime.console import collecting_notices
from moderation.runtime.errors import ModerationError

_A_DATE = r"^\d{1,4}[-/.]\d\d?[-/.]\d{2,4}|^.{0,20}\pL.{0,10}\b(19|20)\d\d\b.{0,30}$"
"""This is a date in digits, or a short text with a word and a year."""
_A_TIME_OF_DAY = r"(?i)^\d\d?:\d\d(:\d\d)?(\s?[ap]m)?$"
_OF_THE_VERDICT = re.compile(r"updat|modif|deci[ds]|action|review|submit|resolv|moderat|label|annotat")
_LEAST_INSTANT = 6e8
"""A number below this, which is in 1989, is a length of time, unless its column is plainly one of times."""


def times_of_verdicts(
    table: InputTable, rows: np.ndarray, owners: np.ndarray, layout: Layout, others: Collection[str]
) -> dict[str, list[np.ndarray]]:
    """Return the times of these rows by each column that tells one comment's verdicts apart, the likeliest first.

    A column has two readings if its order of day and month is unknown. `owners` has the comment of each of the rows.
    """
    table, used = _with_dates_and_times_joined(table), np.isin(np.arange(len(table)), rows)
    firsts = rows[firsts_of(pa.array(owners))]
    names = [name for name in table.names if name not in others and (may_be_time(name) or _all(table, name, _A_DATE))]
    times, faults = {}, []
    for name in sorted(names, key=lambda name: not _OF_THE_VERDICT.search(name)):
        if (cells := table.written(name)).take(rows).equals(cells.take(firsts)):
            continue
        try:
            found = _readings(table, name, used, layout)
        except ModerationError as fault:
            faults.append(fault)
            continue
        if found[0].min() >= _LEAST_INSTANT or parent_and_key(name)[1] in ("time", "timestamp", "ts"):
            times[name] = found
    if faults and not times:
        raise faults[0]
    return times


def _readings(table: InputTable, name: str, used: np.ndarray, layout: Layout) -> list[np.ndarray]:
    has_clock, found, faults = isinstance(layout, ClockLayout), [], []
    zone, given = (named_zone(layout.timezone), layout.date_order) if isinstance(layout, ClockLayout) else (UTC, None)
    read = table.filled(name) | used  # Any row may show the order of day and month.
    for order in [given] if given else [None, "dmy", "mdy"]:
        try:
            with collecting_notices():
                found.append(read_instants(table, name, read, zone, order)[used[read]])
        except ModerationError as fault:
            faults.append(str(fault))
        if found and order is None:
            break
    if found:
        return found
    cause = faults[-1] if has_clock else re.sub(r"(?<=\.) If it is a zone.*", f" {RULE}", faults[-1])
    raise ModerationError(f"{cause} The last verdict goes by this column.")


def _all(table: InputTable, name: str, pattern: str) -> bool:
    return not table.is_numeric(name) and bool(pc.all(pc.match_substring_regex(table.sampled(name), pattern)).as_py())


def _with_dates_and_times_joined(table: InputTable) -> InputTable:
    """Return the table with one column for a date and the time of day that stands beside it."""
    for date, time in pairwise(table.names):
        if _all(table, time, _A_TIME_OF_DAY) and _all(table, date, _A_DATE):
            days = pc.replace_substring(table.written(date), " 00:00:00", "")
            joined = pc.binary_join_element_wise(days, table.written(time), pa.scalar(" ", pa.large_string()))
            return replace(table, cells=table.cells_without([date, time]).append_column(f"{date} and {time}", joined))
    return table
