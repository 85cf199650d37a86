"""Times that are written out as text.

Each is split into its time of day and the text around it. Many rows share that text, so it is parsed only once.
"""

import re
from datetime import tzinfo
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from moderation.formats.times import DAY, HOUR
from moderation.reading.files.table import InputTable, parse_numbers
from moderation.reading.values.times.dates import (
    WrittenDate,
    in_doubt,
    readings,
    stray_word,
    without_half,
    written_date,
)
from moderation.reading.values.times.zones import without_zone
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError
from moderation.runtime.spelling import option_name, spelled

RULE = "Write each time as in 2025-03-03 19:03:00, or in seconds since 1970."
_SECOND = r"(?P<second>\d\d(?:[.,]\d+)?)"
_SHAPES = (
    rf"^(?P<before>(?:.*?\D)??)(?P<hour>\d\d?):(?P<minute>\d\d)(?::{_SECOND})?(?P<after>.*)$",
    rf"^(?P<before>\d{{8}})[T _]?(?P<hour>\d\d)(?P<minute>\d\d){_SECOND}?(?P<after>\D.*|)$",
    rf"^(?P<before>.*\d{{4}}.*?[\sT])(?P<hour>\d\d?)[.h](?P<minute>\d\d)(?:\.{_SECOND})?(?P<after>\D.*|)$",
    r"^(?P<before>(?s:.*))(?P<hour>)(?P<minute>)(?P<second>)(?P<after>)$",
)
"""These are 19:03, 20250303T190300, 19.03 or 19h03 after a date, and a date alone."""
_LONGEST, _JOINT = 100, "\x00"
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


class Walls(NamedTuple):
    """Wall times, with the zones that were written beside them."""

    seconds: np.ndarray
    zones: list[tzinfo | None]
    members: np.ndarray
    """For each time, this is the place of its zone among those."""


def written_walls(table: InputTable, name: str, rows: np.ndarray, given: tzinfo, order: str | None) -> Walls:
    def fault(place: int, rule: str) -> ModerationError:
        return ModerationError(f"{table.cell(name, int(rows[place]))} {rule}")

    parts = _split(pc.utf8_trim_whitespace(table.written(name).take(rows)))
    kinds = pc.binary_join_element_wise(parts["before"], parts["after"], _text(_JOINT)).dictionary_encode()
    members = kinds.indices.to_numpy()
    firsts, dates, halves, zones = np.unique(members, return_index=True)[1], [], [], []
    for first, rest in zip(firsts, map(pa.LargeStringScalar.as_py, kinds.dictionary), strict=True):
        try:
            date, half, zone = _around_the_time(rest, given, has_hour=bool(parts["hour"][first].as_py()))
        except ValueError as error:
            raise fault(first, str(error)) from None
        dates.append(date)
        halves.append(np.nan if half is None else half)
        zones.append(zone)

    if len(found := readings(dates, order)) > 1:
        place, doubt = in_doubt(found)
        raise fault(firsts[place], doubt)
    [(order_used, days)] = found.items()
    by_order = [len(one.numbers[0]) < 4 and not one.month for one in dates]
    if np.isnan(days).any():
        place = int(np.isnan(days).argmax())
        why = f" with the {_ORDER_NAMES[order_used]}, as the column is read" if by_order[place] else ""
        raise fault(firsts[place], f"That is no date{why}. {RULE}")
    if any(by_order) and not order:
        said = f"the dates are read with the {_ORDER_NAMES[order_used]} ({spelled(date_order=order_used)})"
        notice(f"{table.path}, column {name}: {said}.")

    hours, minutes, seconds = (np.nan_to_num(_numbers(parts[one])) for one in ("hour", "minute", "second"))
    half_days = np.array(halves)[members]
    valid = (hours < np.where(half_days == 0, 13, 24)) & (minutes < 60) & (seconds < 61)
    if not (valid := valid | ((hours == 24) & (minutes + seconds == 0))).all():
        raise fault(int(valid.argmin()), f"That is no time of day. {RULE}")
    hours = np.where(np.isnan(half_days), hours, hours % 12 + half_days)
    distinct = list(dict.fromkeys(zones))
    places = np.array([distinct.index(zone) for zone in zones])
    return Walls(days[members] * DAY + hours * HOUR + minutes * 60 + seconds, distinct, places[members])


def _around_the_time(text: str, given: tzinfo, has_hour: bool) -> tuple[WrittenDate, int | None, tzinfo | None]:
    """Return the date, the hour at which any AM or PM begins, and any zone. Raise ValueError for any other word."""
    if len(text) > _LONGEST:
        raise ValueError(f"That is no date with a time. {RULE}")
    text = re.sub(r"\bam\s(?=\d\d?\.)", "", text)  # This is German, as in "am 14. März".
    text = re.sub(rf"(?i)({_JOINT}\s?[ap])(?!\w|\.?\s?m\b)", r"\1m", text)  # 7:03p is 7:03pm.
    text, half = without_half(text)
    if half is not None and not has_hour:
        raise ValueError(f"That is no date with a time, since it has no hour with minutes. {RULE}")
    before, _, after = text.partition(_JOINT)
    remedy = f"name it with {option_name('timezone')}, such as Europe/London"
    try:
        after, zone = without_zone(after, given)
        before, zone = (before, zone) if zone else without_zone(before, given)
    except LookupError as unknown:
        cause = f"The time zone {unknown.args[0]} is unknown, or has several meanings."
        raise ValueError(f"{cause} If it is a zone, {remedy}. If not, delete it.") from None
    if date := written_date(rest := f"{before} {after}"):
        return date, half, zone
    cause = f", since the word {word!r} is not understood" if (word := stray_word(rest)) else ""
    raise ValueError(f"That is no date with a time{cause}. {RULE}")


def _split(texts: pa.ChunkedArray) -> dict[str, pa.Array]:
    cells = texts.combine_chunks()
    parts = pc.extract_regex(cells, _SHAPES[0])
    for shape in _SHAPES[1:]:
        if parts.null_count:
            parts = pc.if_else(parts.is_valid(), parts, pc.extract_regex(cells, shape))
    return {field.name: parts.field(field.name) for field in parts.type}


def _numbers(texts: pa.Array) -> np.ndarray:
    distinct = texts.dictionary_encode()
    return parse_numbers(pa.chunked_array([distinct.dictionary]))[distinct.indices.to_numpy()]


def _text(value: str) -> pa.Scalar:
    return pa.scalar(value, pa.large_string())
