"""Reading a user's roster, and saying how it was understood."""

from collections.abc import Sequence
from datetime import tzinfo
from pathlib import Path

import numpy as np

from moderation.formats import limits
from moderation.formats.roster import MAX_REVIEWERS, Roster
from moderation.formats.times import DAY, HOUR, WEEK, Times, date_text
from moderation.reading.files.opening import Source, read_table
from moderation.reading.files.table import InputTable
from moderation.reading.layout import ClockLayout
from moderation.reading.rosters.shapes import KEY_COLUMNS, MAX_CELLS, Entry, entries_in
from moderation.reading.values.times.dates import WrittenDate, in_doubt, readings
from moderation.reading.values.times.zones import named_zone
from moderation.runtime.console import counted, notice, warn
from moderation.runtime.errors import InvalidCall, ModerationError

_EVERY_DAY = tuple(range(7))


def read_roster(source: Source, times: Times, layout: ClockLayout) -> Roster:
    """Read a roster of any shape. The comments' times settle a date that could be read in two ways."""
    table = read_table(source, KEY_COLUMNS, layout, text_matters=False)
    limits.check_limit(table.path, len(table) * len(table.names), MAX_CELLS, "cells in a roster")
    zone = _zone(table)
    walls = times._replace(zone=zone or times.zone).walls()
    if not (entries := entries_in(table)):
        raise ModerationError(f"{table.path}: the roster has no shift.")
    dated = [isinstance(entry.when.day, WrittenDate) for entry in entries]
    if any(dated) and not all(dated):
        raise ModerationError(
            f"{entries[dated.index(False)].cell} Other days of the roster are dates. Give each a date."
        )
    if any(dated):
        days, cycle = _days_of(entries, walls, layout.date_order), None
    elif any(entry.when.day for entry in entries):
        each = [(entry, day) for entry in entries for day in entry.when.day or _EVERY_DAY]
        entries, days, cycle = [entry for entry, _ in each], np.array([day for _, day in each], float), WEEK
    else:
        days, cycle = np.zeros(len(entries)), DAY
    roster = _summed(*_stretches(entries, days, cycle, table.path), cycle)._replace(zone=zone)
    if roster.reviewers.max() > MAX_REVIEWERS:
        raise ModerationError(f"{table.path}: more than the limit of {MAX_REVIEWERS:,} reviewers at one time.")
    _announce(roster, days, walls, table.path)
    return roster


def _zone(table: InputTable) -> tzinfo | None:
    if "timezone" not in table or not (filled := table.filled("timezone")).any():
        return None
    names, places = table.distinct("timezone")
    first = int(filled.argmax())
    table.check("timezone", ~filled | (places == places[first]), "A roster has one time zone.")
    try:
        return named_zone(names[places[first]])
    except InvalidCall:
        raise ModerationError(f"{table.cell('timezone', first)} Name a time zone, such as Europe/Berlin.") from None


def _days_of(entries: Sequence[Entry], walls: np.ndarray, order: str | None) -> np.ndarray:
    """Return each entry's date in days since 1970.

    If the dates can be read in two ways, the one that covers more of the comments' days is meant. If the two agree on
    those days, either will do.
    """
    dates = [entry.when.day for entry in entries if isinstance(entry.when.day, WrittenDate)]
    found, (first, last) = readings(dates, order), walls[[0, -1]] // DAY
    inside = {order: np.where((days >= first - 1) & (days <= last), days, -1) for order, days in found.items()}
    counts = {order: len(np.intersect1d(days, walls // DAY)) for order, days in found.items()}
    likely = {order: days for order, days in found.items() if counts[order] == max(counts.values())}
    if len({inside[order].tobytes() for order in likely}) > 1:
        place, doubt = in_doubt(likely)
        raise ModerationError(f"{entries[place].cell} {doubt}")
    days = min(likely.values(), key=np.ptp)
    if np.isnan(days).any():
        raise ModerationError(f"{entries[int(np.isnan(days).argmax())].cell} That is no date. Write it as 2025-03-03.")
    return days


def _stretches(
    entries: Sequence[Entry], days: np.ndarray, cycle: int | None, path: Path
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each entry's start, end and reviewers. One without an end lasts until the next, or for one step."""
    starts, ends = np.array([(entry.when.start, entry.when.end) for entry in entries], float).T
    reviewers, whole_days = np.array([entry.reviewers for entry in entries], float), np.isnan(starts)
    starts, ends = days * DAY + np.nan_to_num(starts), days * DAY + np.where(whole_days, DAY, ends)
    if not (open_ended := np.isnan(ends)).any() and not whole_days.any():
        return starts, ends, reviewers
    if (odd := ~open_ended & ~whole_days).any():
        raise ModerationError(f"{entries[int(odd.argmax())].cell} Give an end in every row of the roster, or in none.")
    starts = starts % cycle if cycle else starts
    order = np.argsort(starts, kind="stable")
    if (repeated := (np.diff(starts[order]) == 0) & ((np.diff(reviewers[order]) != 0) | (starts[order][1:] > 0))).any():
        cause = f"{entries[order[repeated.argmax() + 1]].cell} An earlier row is for the same time."
        raise ModerationError(f"{cause} Add up their reviewers, or give each row its day.")
    starts, reviewers, days = starts[order], reviewers[order], days[order]
    ends = np.append(starts[1:], starts[0] + cycle if cycle else (days[-1] + 1) * DAY)
    if whole_days.all():
        return starts, starts + DAY, reviewers
    steps = np.diff(starts)[np.diff(days) == 0]
    if len(steps) > 1 and 0 < steps.min() == steps.max() <= HOUR and (reviewers[ends > starts + steps[0]] > 0).any():
        notice(f"{path}: each row covers {steps[0] / 60:g} minutes. At the times that it does not list, nobody works.")
        ends = np.minimum(ends, starts + steps[0])
    return starts, ends, reviewers


def _summed(starts: np.ndarray, ends: np.ndarray, reviewers: np.ndarray, cycle: int | None) -> Roster:
    """Add up the stretches. What runs past the end of a cycle goes on at its start."""
    edges, changes = np.append(starts, ends), np.append(reviewers, -reviewers)
    if cycle:
        carried = ((ends // cycle - starts // cycle) * reviewers).sum()
        edges, changes = np.append(0.0, edges % cycle), np.append(carried, changes)
    times, places = np.unique(edges, return_inverse=True)
    return Roster(times, np.round(np.bincount(places, changes).cumsum(), 9).clip(0), cycle)


def _announce(roster: Roster, days: np.ndarray, walls: np.ndarray, path: Path) -> None:
    hours = f"{roster.paid_hours:,.10g} paid hours"
    if roster.cycle:
        mean = f"{counted(roster.paid_hours * HOUR / roster.cycle, 'reviewer', '.3g')} on average, and {hours}"
        return notice(f"{path}: {mean} {'a day' if roster.cycle == DAY else 'a week'}.")
    first, last = date_text(days.min()), date_text(days.max())
    a_day = roster.paid_hours / (np.ptp(days) + 1)
    mean = f"{counted(a_day * HOUR / DAY, 'reviewer', '.3g')} on average, and {a_day:,.4g} paid hours a day"
    notice(f"{path}: {hours} from {first} to {last}. That is {mean}.")
    outside = (walls < days.min() * DAY) | (walls >= max(roster.starts[-1], (days.max() + 1) * DAY))
    remedy = "Give a roster for the comments' dates, or one by weekday."
    if outside.all():
        raise ModerationError(f"{path}: no comment arrives from {first} to {last}, the dates of the roster. {remedy}")
    if outside.any():
        cause = f"{outside.sum():,} of the {len(walls):,} comments arrive outside its dates, when nobody is on duty."
        warn(f"{path}: {cause} {remedy}")
