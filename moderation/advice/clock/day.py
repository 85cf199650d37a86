"""The average day of a replay by the clock: arrivals, staffing, backlog and mistakes, hour by hour."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from moderation.advice.clock.hours import Hours
from moderation.advice.page import Illustration
from moderation.formats.times import HOUR, instants_of
from moderation.policies.choice import Choice, name_of
from moderation.presenting.statistics import summarise
from moderation.presenting.style import curves, with_thousands
from moderation.simulation.outcome import Outcome
from moderation.simulation.repetition import Row
from moderation.simulation.setup import Setup
from moderation.simulation.sweep import Scenario, sweep
from moderation.simulation.timed.measures import backlog_at
from moderation.simulation.timed.staffing import Staffing

_CAPTION = (
    "Means for each hour of the day, over the days on which comments arrive. The backlog waits for its first review at "
    "the middle of the hour. Mistakes are those that stand at the end, by the hour in which the comment arrived."
)
_FAR_APART = 50
_PANELS = {"backlog": "Backlog", "mistakes": "Mistakes an hour"}


def day_illustration(setup: Setup, cases: Sequence[tuple[Choice, Staffing]]) -> Illustration:
    day = _average_day(setup, cases)
    drawn = " Here they rest on the drawn labels, without the correction that the tables have." * bool(
        setup.study.basis
    )
    return Illustration(partial(_draw, day, str(cases[0][1].times.zone)), _CAPTION + drawn, day)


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


def _draw(day: pd.DataFrame, zone: str, figure: Figure) -> str:
    figure.set_size_inches(7.2, 7.6)
    panels, first = figure.subplots(4, sharex=True), day[day["policy"] == day["policy"].iloc[0]]
    arrivals, staffing, *others = panels
    arrivals.bar(first["hour"] + 0.5, first["arrivals"], 0.9, color="#999999")
    middles = day.assign(hour=day["hour"] + 0.5, reviewers_ci_low=np.nan, reviewers_ci_high=np.nan)
    if (day.groupby("hour")["reviewers"].nunique() <= 1).all():
        staffing.bar(first["hour"] + 0.5, first["reviewers"], 0.9, color="#999999")
    else:
        curves(staffing, middles, "hour", "reviewers")
        for line in staffing.lines:
            line.set_drawstyle("steps-mid")
    for axes, name in zip(others, _PANELS, strict=True):
        curves(axes, middles, "hour", name)
    for axes, label in zip(panels, ["Arrivals an hour", "Reviewers on duty", *_PANELS.values()], strict=True):
        axes.set(ylabel=label, ylim=(0, 1.08 * max(axes.dataLim.ymax, 0) or 1), axisbelow=True)
        with_thousands(axes.yaxis)
    if (backlogs := day.groupby("policy")["backlog"].max()).max() > _FAR_APART * max(backlogs.min(), 1):
        others[0].set_yscale("symlog", linthresh=1, linscale=0.5)
        others[0].set(ylabel="Backlog (log scale)", ylim=(0, 2 * backlogs.max()))
        with_thousands(others[0].yaxis)
    figure.align_ylabels()
    ticks = range(0, 25, 3)
    panels[-1].set(
        xlim=(0, 24), xlabel=f"Time of day ({zone})", xticks=ticks, xticklabels=[f"{one:02}:00" for one in ticks]
    )
    lines, labels = others[0].get_legend_handles_labels()
    arrivals.legend(
        lines, labels, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2 if max(map(len, labels)) > 25 else 3
    )
    return "Over the day"
