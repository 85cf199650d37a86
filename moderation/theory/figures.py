"""The figure of each experiment on the typed model. A function has its experiment's name, and returns a title."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from moderation.presenting.canvas import Canvas
from moderation.presenting.lettering import escaped
from moderation.presenting.looks import numbered_looks
from moderation.presenting.style import GUIDE, curve, curves, logarithmic, with_thousands
from moderation.theory.experiments.holding_cost import PREFIX, lines_of
from moderation.theory.experiments.instance import PARTS
from moderation.theory.experiments.regret import BACID_LINES, OLBACID_LINES, at_largest_horizon, lines_by_types
from moderation.theory.summary import Lines, Summary

_WITH_A_LEGEND = 24, 7
"""A panel with a legend of its own needs this many ems."""


def exploration(canvas: Canvas, summary: Summary) -> str:
    [axes] = canvas.panels(1, (6, 3.6))
    curves(axes, summary.curves, "period", "wrong_sign_pct", canvas.looks)
    axes.set(xlabel="Period", ylabel="Runs that would accept a type-2 job (%)")
    with_thousands(axes.xaxis)
    return "How often a policy would wrongly accept a job of type 2"


def optimism_fails(canvas: Canvas, summary: Summary) -> str:
    waiting, reviewed, rejecting = canvas.panels(3, (8.4, 2.9))
    optimist = summary.curves[summary.curves["policy"] == "bacid-ucb"]
    for measure, look in zip(["texts_waiting", "videos_waiting"], numbered_looks(["Texts", "Videos"]), strict=True):
        curve(waiting, optimist, "period", measure, look)
    waiting.set(title="(a) The queues of BACID.UCB", ylabel="Jobs waiting")
    curves(reviewed, summary.curves, "period", "videos_reviewed", canvas.looks)
    reviewed.set(title="(b) Videos reviewed", ylabel="Videos so far")
    curves(rejecting, summary.curves, "period", "rejecting_videos_pct", canvas.looks)
    rejecting.set(title="(c) Learning to reject videos", ylabel="Runs that would reject one (%)")
    for axes in (waiting, reviewed, rejecting):
        axes.set_xlabel("Period")
        with_thousands(axes.xaxis, axes.yaxis)
    return "Optimism alone never learns what a video costs"


def regret(canvas: Canvas, summary: Summary) -> str:
    known, learning, by_horizon, by_types = grid = canvas.panels(4, (8.4, 7), columns=2, least_ems=_WITH_A_LEGEND)
    _regret_lines(known, summary, BACID_LINES)
    rows = summary.rows(instance="lower bound")
    _guide(known, rows["horizon"], rows["bound"], "Theorem 1's upper bound")
    _guide(known, rows["horizon"], np.sqrt(rows["horizon"]) / 200, "Theorem 2's lower bound", "--")
    known.set_title("(a) Known costs, on the lower-bound instance")
    _regret_lines(learning, summary, OLBACID_LINES)
    horizons = summary.rows(instance="no margin")["horizon"]
    _guide(learning, horizons, horizons ** (2 / 3) / 36, "Theorem 4's lower bound", "--")
    learning.set_title("(b) OLBACID, with and without a margin")
    _regret_lines(by_horizon, summary, lines_by_types(summary))
    by_horizon.set_title("(c) Few types and many")
    last = at_largest_horizon(summary)
    curves(by_types, _positive(last, "regret"), "types", "regret", canvas.looks)
    logarithmic(by_types)
    by_types.set_xticks(last["types"].unique())
    by_types.set(xlabel="Types, K", ylabel="Regret", title=f"(d) As K grows, at T = {last['horizon'].iloc[0]:,}")
    canvas.give_own_legend(*grid)
    return "Regret against the fluid benchmark"


def holding_cost(canvas: Canvas, summary: Summary) -> str:
    fixed, fading = canvas.panels(2, (7.6, 3.6), least_ems=_WITH_A_LEGEND)
    _regret_lines(fixed, summary, lines_of(summary, "fixed"), PREFIX)
    horizons = summary.table["horizon"].drop_duplicates()
    _guide(fixed, horizons, horizons / 4, "The lower bound, T/4", "--")
    _regret_lines(fading, summary, lines_of(summary, "fading"), PREFIX)
    ends = [*fixed.get_ylim(), *fading.get_ylim()]
    for axes, title in [(fixed, "(a) Any wait costs 1"), (fading, "(b) A period's wait costs 1/√T")]:
        axes.set(title=title, ylabel="Holding-adjusted regret", ylim=(min(ends), max(ends)))
    canvas.give_own_legend(fixed, fading)
    return "OLBACID when waiting has a cost"


def w_fluid(canvas: Canvas, summary: Summary) -> str:
    for axes, letter, (name, rows) in zip(
        canvas.panels(2, (7.2, 3)), "ab", summary.table.groupby("instance"), strict=True
    ):
        curves(axes, rows, "window", "mean_loss", canvas.looks)
        axes.plot(rows["window"], rows["fluid_loss"], label="w-fluid benchmark", marker=".", **GUIDE)
        title = f"({letter}) {str(name).capitalize()}, T = {rows['horizon'].iloc[0]:,}"
        axes.set(title=title, xlabel="Longest window, w", ylabel="Loss")
        with_thousands(axes.xaxis, axes.yaxis)
    return "What the benchmark's window changes"


def instance(canvas: Canvas, summary: Summary) -> str:
    table = pd.concat(rows for _, rows in canvas.looks.shown(summary.table))
    [axes] = canvas.panels(1, (7.2, 1.2 + 0.3 * len(table)), least_ems=(14, 1.6 * len(table)))
    places, left = range(len(table)), 0 * table["mean_loss"]
    for part, look, hatch in zip(PARTS, numbered_looks(map(str.capitalize, PARTS)), ["", "////", "..."], strict=True):
        ink: dict[str, Any] = {
            "facecolor": look.color,
            "hatch": hatch,
            "edgecolor": "white",
            "linewidth": 0,
            "alpha": 0.7,
        }
        axes.barh(places, table[f"{part}_loss"], left=left, label=look.label, zorder=2, **ink)
        left = left + table[f"{part}_loss"]
    radius = (table["ci_high"] - table["mean_loss"]).fillna(0)
    axes.errorbar(table["mean_loss"], places, xerr=radius, fmt="o", color="black", label="Realised loss", zorder=3)
    benchmark, window = table["fluid_loss"].iloc[0], table["window"].iloc[0]
    axes.axvline(benchmark, label=f"Fluid benchmark, w = {window:,}", zorder=4, **GUIDE)
    axes.set_yticks(places, [escaped(canvas.looks.label(policy)) for policy in table["policy"]], parse_math=False)
    axes.set_xlabel("Loss")
    axes.invert_yaxis()
    with_thousands(axes.xaxis)
    return "Where each policy's loss comes from"


def _regret_lines(axes: Axes, summary: Summary, lines: Lines, prefix: str = "") -> None:
    """Draw each line, with its slope in its label. `prefix` can choose the holding-adjusted regret."""
    labels = [f"{label}: slope {summary.slope(f'{prefix}loss', **chosen).mean:.2f}" for label, chosen in lines.items()]
    for look, chosen in zip(numbered_looks(labels), lines.values(), strict=True):
        rows = _positive(summary.rows(**chosen), f"{prefix}regret")
        curve(axes, rows, "horizon", f"{prefix}regret", look)
    logarithmic(axes)
    axes.set(xlabel="Horizon, T", ylabel="Regret")


def _positive(rows: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Leave out the values of 0, for which a logarithmic axis has no place."""
    return rows.assign(**{name: rows[name].where(rows[name] > 0) for name in (measure, f"{measure}_ci_low")})


def _guide(axes: Axes, x: pd.Series, y: pd.Series | np.ndarray, label: str, dashes: str = "-") -> None:
    axes.plot(x, y, label=label, linestyle=dashes, **GUIDE)
