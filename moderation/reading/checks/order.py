"""Noticing an export that has its newest comment first, and so would be replayed backwards."""

import re
from contextlib import suppress
from datetime import UTC

from moderation.reading.table import InputTable
from moderation.reading.times.column import read_instants, runs_backwards
from moderation.runtime.console import collecting_notices, notice
from moderation.runtime.errors import ModerationError
from moderation.runtime.spelling import spelled

_TIME = re.compile(
    r"(^|[._])(time|date|datetime|timestamps?|ts|(created|published|posted|submitted|received)(_?(at|on|utc))?)([._]|$)"
)


def notice_newest_first(table: InputTable, can_order: bool = False) -> None:
    """Warn if a column that is named like a time runs backwards.

    `can_order` says whether the command has the option that puts the rows in order.
    """
    for name in filter(_TIME.search, table.names):
        if _runs_backwards(table.sample, name):
            option = f", or give {spelled(time=name)}" * can_order
            notice(
                f"Warning: {table.path}, column {name}: the newest comment comes first. Rows arrive in file order, "
                f"so time runs backwards in the replay. Sort the file from oldest to newest{option}."
            )
            return


def _runs_backwards(sample: InputTable, name: str) -> bool:
    for order in (None, "dmy", "mdy"):
        with suppress(ModerationError), collecting_notices():
            if (filled := sample.filled(name)).sum() > 2:
                return runs_backwards(read_instants(sample, name, filled, UTC, order))
    return False
