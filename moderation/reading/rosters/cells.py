"""What a cell or a heading of a roster says: a day, a time of day, both, or a person's shifts."""

import re
from typing import NamedTuple

from moderation.formats.times import DAY, HOUR, date_text
from moderation.reading.values.times.column import SPREADSHEET_EPOCH
from moderation.reading.values.times.dates import (
    WrittenDate,
    weekday_of,
    without_accents,
    without_half,
    words_in,
    written_date,
)

Day = tuple[int, ...] | WrittenDate
"""This is some weekdays, of which Monday is 0, or a date."""
_GROUPS = {"weekday": (0, 1, 2, 3, 4), "weekend": (5, 6), "daily": (0, 1, 2, 3, 4, 5, 6)}
_OFF = re.compile(
    r"|[-–—x0]|n/?a|nan|(day )?off|o|r?do|free|rest( day)?|(annual |sick |on )?leave|al|pto|(public |bank )?holiday|"
    r"vacation|sick|absent|training|frei|urlaub|krank|repos|libre"
)
_CLOCK = r"(\d\d?)(?:[:.h](\d\d)(?::(\d\d)(?:\.0+)?)?)?\s*(?:h|uhr)?"
_DATED_CLOCK = re.compile(r"(?<![\d:])\d\d?:\d\d.*")
_TO = re.compile(r"\s*(?:[-–—~]|\bto\b|\bbis\b)\s*", re.IGNORECASE)
_THROUGH = re.compile(r"\s*(?:[-‐‑–—−~→]+|\.\.+)\s*|[\s_](?:to|through|thru|till?|until|bis|au?|al|tot)[\s_]")  # noqa: RUF001
_AND = re.compile(r"[\s_]*[,;/&+|][\s_]*|[\s_](?:and|und|et|y|e|en)[\s_]")
"""In a heading, an underscore stands for a space or a dash."""


class Moment(NamedTuple):
    """Each part is None if the cell does not give it. Times of day are in seconds from midnight."""

    day: Day | None = None
    start: float | None = None
    end: float | None = None


def moment_in(text: str) -> Moment | None:
    """Read such cells as 09:00, 9 AM - 5 PM, Monday, Mon 09:00, 03/03/2025 and 2025-03-03 09:00."""
    if times := _times_in(text):
        return times
    if day := day_in(text):
        return Moment(day)
    found = _DATED_CLOCK.search(text)
    if found and (day := day_in(text[: found.start()])) and (times := _times_in(found[0])):
        return times._replace(day=day)
    return None


def day_in(text: str) -> Day | None:
    """Return the weekdays or the date that the text names, or None.

    A date may have the midnight that a spreadsheet gives it, or be a spreadsheet's number.
    """
    text = re.sub(r"[\s_T]0?0:00(:00(\.0+)?)?$", "", text.strip())
    if re.fullmatch(r"[3-6]\d{4}", text):
        text = date_text(int(text) - SPREADSHEET_EPOCH)
    if re.search(r"\d", text):
        return None if ":" in text else written_date(text)
    return _weekdays_in(text)


def _weekdays_in(text: str) -> tuple[int, ...] | None:
    """Read a list of weekdays and ranges of them, such as "Mon-Thu, Sat". Any other word or sign gives None."""
    text = re.sub(r"[-\s_]feira", "", without_accents(text))
    text = _THROUGH.sub("-", _AND.sub(",", text))
    days = list[int]()
    for part in filter(None, re.split(r"[\s,]+", text)):
        ends = [weekday_of(word.removesuffix(".")) for word in re.split("[-_]", part)]
        if part.removesuffix("s") in _GROUPS:
            days += _GROUPS[part.removesuffix("s")]
        elif len(known := [day for day in ends if day is not None]) < len(ends) or (len(ends) > 2 and "_" in part):
            return None
        elif len(known) == 2:
            days += [(known[0] + step) % 7 for step in range((known[1] - known[0]) % 7 + 1)]
        else:
            days += known
    return tuple(dict.fromkeys(days)) or None


def names_a_weekday(text: str) -> bool:
    words = [word for word in words_in(text) if len(word) > 2]
    return any(weekday_of(word) is not None or word.removesuffix("s") in _GROUPS for word in words)


def shifts_in(text: str) -> list[Moment] | None:
    """Read a person's day, such as "7:00 AM - 4:00 PM", "9-12, 13-17" or "off"."""
    if _OFF.fullmatch(text.strip().lower()):
        return []
    shifts = [_times_in(part) for part in re.split(r"[,;/&+\n]|\band\b", text)]
    whole = [shift for shift in shifts if shift and shift.end is not None]
    return whole if len(whole) == len(shifts) else None


def between(start: str, end: str) -> Moment | None:
    """Return the shift between two times of day, or None if it is unreadable or, like 9-5, has two readings.

    A shift that does not end after it starts runs past midnight.
    """
    (first, first_half), (last, last_half) = _time_of_day(start), _time_of_day(end)
    if first is None or last is None:
        return None
    unmarked = [
        time for time, half in [(first, first_half), (last, last_half)] if not half and HOUR <= time < 13 * HOUR
    ]
    if (unmarked and (first_half or last_half)) or (len(unmarked) == 2 and last < first):
        return None
    return Moment(None, first, last if last > first else last + DAY)


def _times_in(text: str) -> Moment | None:
    start, *others = _TO.split(text.strip())
    if others:
        return between(start, others[0]) if len(others) == 1 else None
    return None if (time := _time_of_day(start)[0]) is None else Moment(None, time)


def _time_of_day(text: str) -> tuple[float | None, bool]:
    """Return the seconds from midnight, or None for another text, and whether the text has AM or PM.

    A roster's time stands alone, so it may be 9, 0900, 9p or noon. The rules in times/written.py are stricter, since a
    number beside a date could be part of that date.
    """
    text = re.sub(r"^(12(:00)?\s*)?noon$", "12 pm", re.sub(r"^(12(:00)?\s*)?midnight$", "12 am", text.strip().lower()))
    text, half = without_half(re.sub(r"(?<=\d)([ap])$", r"\1m", text))
    if re.fullmatch(r"0[.,](\d|\d{3,}|[27]5)", text):  # A spreadsheet's time is a fraction of a day.
        return round(float(text.replace(",", ".")) * DAY / 60) * 60, False
    if not (found := re.fullmatch(_CLOCK, text.strip()) or re.fullmatch(r"(\d\d)(\d\d)()", text.strip())):
        return None, False
    hour, minute, second = (int(part or 0) for part in found.groups())
    seconds = (hour if half is None else hour % 12 + half) * HOUR + minute * 60 + second
    valid = minute < 60 and second < 60 and (seconds <= DAY if half is None else hour <= 12)
    return (seconds if valid else None), half is not None
