"""The average day of a replay by the clock: arrivals, staffing, backlog and mistakes, hour by hour.

A day without any comment is taken as missing from the table.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from moderation.formats.times import DAY, FIRST_MONDAY, HOUR, WEEK, Times, instants_of
from moderation.policies.choice import Choice, name_of
from moderation.presenting.canvas import Canvas, Illustration
from moderation.presenting.statistics import summarise
from moderation.presenting.style import curves, with_thousands
from moderation.simulation.outcome import Outcome
from moderation.simulation.repetition import Row
from moderation.simulation.setup import Setup
from moderation.simulation.sweep import Scenario, sweep
from moderation.simulation.timed.measures import backlog_at
from moderation.simulation.timed.staffing import Staffing

_WEEKS_FOR_WEEKDAYS = 2
_SHORTEST_LOOK = 0.25
"""An hour that the table covers only briefly counts as this long, so that one comment makes no peak."""
_CAPTION = (
    "Means for each hour of the day, over the days on which comments arrive. The backlog waits for its first review at "
    "the middle of the hour. Mistakes are those that stand at the end, by the hour in which the comment arrived."
)
_FAR_APART = 50
_PANELS = {"backlog": "Backlog", "mistakes": "Mistakes an hour"}


class Hours:
    """A *slot* is an hour of the cycle, which is a DAY or a WEEK."""

    def __init__(self, times: Times, cycle: int = DAY) -> None:
        walls, self.slots = times.walls(), cycle // HOUR
        starts = np.add.outer(np.unique(walls // DAY) * DAY, np.arange(0, DAY, HOUR)).ravel()
        self.starts = starts[(starts + HOUR > walls.min()) & (starts <= walls.max())]
        """These are the wall times at which the covered hours begin."""
        self._of_comments, self._of_hours = (
            ((one - FIRST_MONDAY) % cycle // HOUR).astype(int) for one in (walls, self.starts)
        )
        self.seen = np.bincount(self._of_hours, minlength=self.slots)
        """How often the table covers each slot."""
        lengths = np.fmin(self.starts + HOUR, walls.max()) - np.fmax(self.starts, walls.min())
        self._looked = np.bincount(self._of_hours, lengths / HOUR, self.slots).clip(_SHORTEST_LOOK)

    def per_hour(self, marked: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Return how many of the marked comments arrive in an hour of each slot, or NaN if it is not covered."""
        return np.where(self.seen, np.bincount(self._of_comments[marked], minlength=self.slots) / self._looked, np.nan)

    def mean(self, by_hour: np.ndarray) -> np.ndarray:
        """Return each slot's mean of a value that is given for each of `starts`."""
        return np.bincount(self._of_hours, by_hour, self.slots) / np.where(self.seen, self.seen, np.nan)


def hours_to_plan(times: Times) -> Hours:
    """Return the hours of the week if the table covers each of them twice, and otherwise those of the day."""
    week = Hours(times, WEEK)
    return week if week.seen.min() >= _WEEKS_FOR_WEEKDAYS else Hours(times)


def day_illustration(setup: Setup, cases: Sequence[tuple[Choice, Staffing]]) -> Illustration:
    day = _average_day(setup, cases)
    drawn = " Here they rest on the drawn labels, without the correction that the tables have."
    caption = _CAPTION + drawn if setup.study.basis else _CAPTION
    return Illustration(partial(_draw, day, str(cases[0][1].times.zone)), caption, day)


def _average_day(setup: Setup, cases: Sequence[tuple[Choice, Staffing]]) -> pd.DataFrame:
    """Return a row for each case and hour. If a policy has several cases, its name gains their reviewers."""
    times, tables = cases[0][1].times, []
    hours = Hours(times)
    starts = instants_of(hours.starts, times.zone) - times.instants[0]
    starts, ends = (one.clip(0, cases[0][1].end) for one in (starts, starts + HOUR))
    for policy, staffing in cases:
        measure = partial(_measure, hours, (starts + ends) / 2)
        runs = sweep([setup.scenario(staffing)], [policy], setup.repetition, measure)
        table = summarise(runs, ["hour"], *reversed(_PANELS)).drop(columns="runs")
        table = table.rename(columns={"ci_low": "mistakes_ci_low", "ci_high": "mistakes_ci_high"})
        paid, covered = staffing.paid_until(ends) - staffing.paid_until(starts), hours.mean(ends - starts)
        table.insert(2, "arrivals", hours.per_hour())
        table.insert(3, "reviewers", hours.mean(paid) / np.where(covered > 0, covered, np.nan))
        if sum(other == policy for other, _ in cases) > 1:
            table["policy"] = f"{name_of(policy)}, {staffing.columns['reviewers']:g} on duty"
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def _measure(hours: Hours, middles: np.ndarray, scenario: Scenario, outcome: Outcome) -> list[Row]:
    assert scenario.staffing is not None
    backlog = hours.mean(backlog_at(middles, outcome, scenario.staffing))
    mistakes = hours.per_hour(outcome.finally_removed != scenario.stream.violating)
    return [{"hour": hour, "backlog": backlog[hour], "mistakes": mistakes[hour]} for hour in range(hours.slots)]


def _draw(day: pd.DataFrame, zone: str, canvas: Canvas) -> str:
    panels, first = canvas.panels(4, (7.2, 7), columns=1), day[day["policy"] == day["policy"].iloc[0]]
    arrivals, staffing, *others = panels
    arrivals.bar(first["hour"] + 0.5, first["arrivals"], 0.9, color="#999999")
    middles = day.assign(hour=day["hour"] + 0.5, reviewers_ci_low=np.nan, reviewers_ci_high=np.nan)
    if (day.groupby("hour")["reviewers"].nunique() <= 1).all():
        staffing.bar(first["hour"] + 0.5, first["reviewers"], 0.9, color="#999999")
    else:
        curves(staffing, middles, "hour", "reviewers", canvas.looks)
        for line in staffing.lines:
            line.set_drawstyle("steps-mid")
    for axes, name in zip(others, _PANELS, strict=True):
        curves(axes, middles, "hour", name, canvas.looks)
    for axes, label in zip(panels, ["Arrivals an hour", "Reviewers on duty", *_PANELS.values()], strict=True):
        axes.set(ylabel=label, ylim=(0, 1.08 * max(axes.dataLim.ymax, 0) or 1), axisbelow=True)
        with_thousands(axes.yaxis)
    if (backlogs := day.groupby("policy")["backlog"].max()).max() > _FAR_APART * max(backlogs.min(), 1):
        others[0].set_yscale("symlog", linthresh=1, linscale=0.5)
        others[0].set(ylabel="Backlog (log scale)", ylim=(0, 2 * backlogs.max()))
        with_thousands(others[0].yaxis)
    canvas.figure.align_ylabels()
    for axes in panels:
        axes.set(xlim=(0, 24), xticks=range(0, 25, 3), xticklabels=[f"{hour:02}:00" for hour in range(0, 25, 3)])
    panels[-1].set_xlabel(f"Time of day ({zone})")
    return "Over the day"
