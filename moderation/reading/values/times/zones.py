"""Time zones, as an option names them or as they follow a time of day."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from moderation.reading.values.times.dates import month_of, weekday_of
from moderation.runtime.errors import InvalidCall
from moderation.runtime.spelling import option_name

_HOURS = {"Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2}
_HOURS |= {"EEST": 3, "MSK": 3, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13}
_HOURS |= {"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
"""Abbreviations with several meanings, such as CST, IST and BST, are read only if the option's zone uses them."""
_OFFSET = re.compile(r"\s*(?:UTC|GMT)?\s*([+−-])(0?\d|1[0-4])(?::?([0-5]\d))?(?![\d:]|[-/.]\w)", re.IGNORECASE)
_NAME = re.compile(r"[A-Za-z]+(/[A-Za-z][\w+-]*)+")
_ABBREVIATION = re.compile(r"(?<![A-Za-z])([A-Z]{2,5}|(?i:z|utc|gmt))(?![A-Za-z])")


def named_zone(name: str | None) -> tzinfo:
    """Return the zone of the option, which is UTC unless it is given."""
    if zone := UTC if name is None else _zone(name.strip()):
        return zone
    raise InvalidCall(
        f"There is no time zone {name!r:.60}. Give {option_name('timezone')} a name such as Europe/Berlin, "
        "America/New_York or UTC, or an offset such as +02:00."
    )


def without_zone(after: str, given: tzinfo) -> tuple[str, tzinfo | None]:
    """Return what follows a time of day without its zone, and that zone. Raise LookupError if it is unknown."""
    if found := _OFFSET.match(after):
        return re.sub(r"[(\[].*[)\]]", "", after[found.end() :]), _offset(found)
    if found := _NAME.search(after):
        zone = _zone(found[0])
    elif found := next((one for one in _ABBREVIATION.finditer(after) if not _is_a_word(one[0].lower())), None):
        zone = _abbreviated(found[0].upper(), given)
    else:
        return after, None
    if zone is None:
        raise LookupError(found[0])
    return after[: found.start()] + after[found.end() :], zone


def _zone(name: str) -> tzinfo | None:
    if found := _OFFSET.fullmatch(name):
        return _offset(found)
    if name.upper() in ("UTC", "GMT", "Z"):
        return UTC
    return ZoneInfo(known) if (known := _names().get(name.lower().replace(" ", "_"))) else None


@cache
def _names() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}


def _offset(found: re.Match[str]) -> tzinfo:
    return timezone((1 if found[1] == "+" else -1) * timedelta(hours=int(found[2]), minutes=int(found[3] or 0)))


def _is_a_word(word: str) -> bool:
    return word == "uhr" or month_of(word) is not None or weekday_of(word) is not None


def _abbreviated(word: str, given: tzinfo) -> tzinfo | None:
    for season in (datetime(2025, 1, 15, tzinfo=given), datetime(2025, 7, 15, tzinfo=given)):
        if season.tzname() == word:
            return timezone(season.utcoffset() or timedelta())
    return timezone(timedelta(hours=_HOURS[word])) if word in _HOURS else None
