"""A user's schedule of review capacity."""

import numpy as np

from moderation.reading.files.opening import Source, read_table
from moderation.reading.files.table import InputTable, read_counts
from moderation.reading.layout import USUAL, Layout
from moderation.runtime.console import notice, warn
from moderation.runtime.errors import ModerationError

AMOUNTS = ("review_ratio", "reviewers")
_LAYOUT = "A schedule has review_ratio or reviewers, and period for the row of the stream from which each holds."
_BY_THE_CLOCK = " Reviewers by the hour or the day are a roster, which a replay by the clock takes instead."
_SLIVER = 0.1
_FEWEST_DAYS = 7


def is_schedule(table: InputTable) -> bool:
    return any(name in table for name in AMOUNTS)


def read_schedule(source: Source, horizon: int, service_rate: float, layout: Layout = USUAL) -> np.ndarray:
    """Return the review ratio of each period."""
    table = read_table(source, AMOUNTS, layout, text_matters=False)
    names = [name for name in AMOUNTS if name in table.names]
    if len(names) != 1:
        raise ModerationError(f"{table.path}: give one of the columns review_ratio and reviewers. {_LAYOUT}")
    [name] = names
    if name == "reviewers":
        notice(f"{table.path}: a reviewer counts as a review ratio of {service_rate:g} (experiments.service_rate).")
    rate = service_rate if name == "reviewers" else 1
    ratios = np.round(table.numbers(name).astype(np.float64) * rate, 12)
    table.check(name, (ratios >= 0) & (ratios <= 1), f"It must be from 0 to {1 / rate:g}.")
    if "period" not in table.names:
        if len(table) != horizon:
            raise table.lacks("period", f"Without it, give a row for each of the {horizon:,} comments. {_LAYOUT}")
        return ratios
    starts = read_counts(table, "period", [name])
    rising = np.append(starts[0] == 1, np.diff(starts) > 0) & (starts == np.floor(starts))
    table.check("period", rising, f"Periods are whole numbers that start at 1 and rise.{_BY_THE_CLOCK}")
    if late := np.count_nonzero(starts > horizon):
        notice(f"{table.path}: {late:,} of its rows start after the last comment, {horizon:,}, and have no effect.")
    counts_one_by_one = len(starts) >= _FEWEST_DAYS and starts[-1] == len(starts) < horizon
    if len(starts) > 1 and (starts[-1] <= _SLIVER * horizon or counts_one_by_one):
        rest = horizon - int(starts[-1]) + 1
        warn(
            f"{table.path} covers only the start of the stream. From row {starts[-1]:,.0f} on, its last "
            f"value holds, for {rest:,} of the {horizon:,} comments ({100 * rest // horizon}%). A period is a row of "
            f"the stream, and not an hour or a day: give each value the row at which it starts.{_BY_THE_CLOCK}"
        )
    return ratios[np.searchsorted(starts, np.arange(1, horizon + 1), side="right") - 1]
