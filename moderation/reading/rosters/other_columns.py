"""The columns of a roster that have no usual name. Those that could change who is on duty are not passed over."""

import re
from collections.abc import Collection

import numpy as np

from moderation.reading.files.table import InputTable
from moderation.reading.rosters.cells import Moment, moment_in, names_a_weekday
from moderation.runtime.console import counted, notice, warn
from moderation.runtime.errors import ModerationError
from moderation.runtime.spelling import listed

_ABSENT = re.compile(r".*(cancel|\boff\b|leave|sick|absent|vacation|holiday|\bpto\b|no.?show|unassigned|declined).*")


def account_for(table: InputTable, unused: Collection[str], has_dates: bool, has_weekdays: bool) -> None:
    """Name the unused columns. Refuse one that holds the roster's days, since its rows would all fall on one day."""
    for name in unused:
        place = f"{table.path}, column {name}"
        if names_a_weekday(name) and not re.search("total|sum", name):
            raise no_day(table, name)
        cells, codes = table.distinct(name)
        moments = [moment_in(cell) for cell in cells if cell and not re.fullmatch(r"[\d.,]{1,4}", cell)]
        known = [one for one in moments if one] if sum(map(bool, moments)) > len(moments) / 2 else []
        if (days := {one.day for one in known if _adds_a_day(one, has_dates, has_weekdays)}) and len(days) > 1:
            remedy = "If it says when each row holds, name it date or weekday. If not, delete it."
            raise ModerationError(f"{table.cell(name, int(table.filled(name).argmax()))} It holds days. {remedy}")
        if days:
            warn(f"{place}: its day is not used. If the roster is for that day alone, name the column date.")
        elif re.search("break|lunch|pause", name) and set(cells) - {"", "0"}:
            remedy = "To allow for them, give their share of the hours with `moderation replay --shrinkage`."
            warn(f"{place}: breaks are not taken off the shifts. {remedy}")
        elif any(one.start is not None and not one.day for one in known) and not re.search("total|dur|length", name):
            warn(f"{place}: its times are not used. If they are shifts, give each a row of its own.")
        elif (absent := np.array([bool(_ABSENT.match(cell.lower())) for cell in cells])[codes]).any():
            cause = f"{table.cell(name, int(absent.argmax()))} Such rows count as on duty all the same"
            warn(f"{cause}: {counted(int(absent.sum()), 'row')}. Delete any in which nobody works.")
    if unused:
        notice(f"{table.path}: not using the columns {listed(unused)}.")


def no_day(table: InputTable, heading: str) -> ModerationError:
    return ModerationError(f"{table.path}: the heading {heading} is no day. Write it as Monday or 2025-03-03.")


def _adds_a_day(moment: Moment, has_dates: bool, has_weekdays: bool) -> bool:
    return bool(moment.day) and not has_dates and not (has_weekdays and type(moment.day) is tuple)
