"""Time zones, as an option names them or as they follow a time of day."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from moderation.reading.values.times.dates import is_date_word
from moderation.runtime.errors import InvalidCall
from moderation.runtime.spelling import option_name

_HOURS = {"Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2}
_HOURS |= {"EEST": 3, "MSK": 3, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13}
_HOURS |= {"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
"""Abbreviations with several meanings, such as CST, IST and BST, are read only if the option's zone uses them."""
_OFFSET = re.compile(r"\s*(?:UTC|GMT)?\s*([+−-])(0?\d|1[0-4])(?::?([0-5]\d))?(?![\d:]|[-/.]\w)", re.IGNORECASE)
_NAME = re.compile(r"[A-Za-z]+(/[A-Za-z][\w+-]*)+")
_LONG_NAME = re.compile(r"\b([a-z]{3,} ){1,4}time\b", re.IGNORECASE)
_WORD = re.compile(r"[^\W\d_]+")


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
        return _without_its_name(after[found.end() :], _offset(found), given), _offset(found)
    if found := _NAME.search(after):
        zone = _zone(found[0])
    elif found := _LONG_NAME.search(after):
        zone = _by_initials(found[0], given)
    elif found := next(filter(_is_abbreviation, _WORD.finditer(after)), None):
        zone = _abbreviated(found[0].upper(), given)
    else:
        return after, None
    if zone is None:
        raise LookupError(found[0])
    return after[: found.start()] + after[found.end() :], zone


def _without_its_name(text: str, offset: tzinfo, given: tzinfo) -> str:
    """Return what follows an offset, without a name that says the same, as in +0100 CET or +01:00[Europe/Paris]."""
    text = _NAME.sub("", re.sub(r"[(\[].*[)\]]", "", text))
    if found := next(filter(_is_abbreviation, _WORD.finditer(text)), None):
        named = _abbreviated(found[0].upper(), given)
        if named in (None, offset):
            return text[: found.start()] + text[found.end() :]
    return text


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


def _is_abbreviation(found: re.Match[str]) -> bool:
    word = found[0].lower()
    if is_date_word(word):
        return False
    return (word.upper() in _HOURS and word not in ("wet", "west")) or (found[0].isupper() and 2 <= len(word) <= 5)


def _abbreviations(zone: tzinfo) -> dict[str, tzinfo]:
    seasons = (datetime(2025, month, 15, tzinfo=zone) for month in (1, 7))
    return {season.tzname() or "": timezone(season.utcoffset() or timedelta()) for season in seasons}


def _abbreviated(word: str, given: tzinfo) -> tzinfo | None:
    if own := _abbreviations(given).get(word):
        return own
    if word in _HOURS:
        return timezone(timedelta(hours=_HOURS[word]))
    return _if_it_is(given, word) if len(word) == 2 else None


def _by_initials(name: str, given: tzinfo) -> tzinfo | None:
    """Return the zone of a name such as Pacific Standard Time.

    Windows writes that name in summer too, so it cannot stand for one offset, and must be that of the option's zone.
    """
    initials = "".join(word[0] for word in name.upper().split())
    is_universal = name.lower() in ("coordinated universal time", "greenwich mean time")
    return UTC if is_universal else _if_it_is(given, initials)


def _if_it_is(given: tzinfo, initials: str) -> tzinfo | None:
    """Return the option's zone if these are its initials in any season, as PT is for Los Angeles."""
    seasonless = {re.sub(r"(?<=.)[SD]T$", "T", one) for one in _abbreviations(given)}
    return given if re.sub(r"(?<=.)[SD]T$", "T", initials) in seasonless else None
