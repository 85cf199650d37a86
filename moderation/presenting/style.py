"""What figures share: lines with their intervals, and the labels and numbers of their axes."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from moderation.presenting.canvas import Canvas
from moderation.presenting.looks import Look, Looks
from moderation.presenting.text import ends_of

RATIO_LABEL = "Review ratio, Nμ"
PERCENT_LABEL = "Misclassified at the end (%)"
PERIOD_LABEL = "Period (one comment arrives in each)"
GUIDE: dict[str, Any] = {"color": "#777777", "linewidth": 0.8}


def curves(axes: Axes, summary: pd.DataFrame, x: str, y: str, looks: Looks) -> None:
    """Draw a line for each policy."""
    for policy, rows in looks.shown(summary):
        curve(axes, rows, x, y, looks.of(policy))


def curve(axes: Axes, rows: pd.DataFrame, x: str, y: str, look: Look) -> None:
    """Draw one line, in a band that is its 95% interval if the rows have one."""
    low, high = ends_of(rows, y)
    if low in rows:
        axes.fill_between(rows[x], rows[low], rows[high], color=look.color, alpha=0.25, linewidth=0)
    axes.plot(rows[x], rows[y], markevery=max(1, len(rows) // 10), **look._asdict())


def against_the_ratio(canvas: Canvas, summary: pd.DataFrame) -> Axes:
    """Fill the canvas with each policy's percent misclassified against the review ratio."""
    [axes] = canvas.panels(1, (6, 3.6))
    curves(axes, summary, "review_ratio", "misclassified_pct", canvas.looks)
    axes.set(xlabel=RATIO_LABEL, ylabel=PERCENT_LABEL)
    return axes


def mark_shifts(axes: Axes, summary: pd.DataFrame, named: bool = True) -> None:
    """Part the periods where the review ratio changes, and name each part's ratio along the top."""
    ratios, start = summary.groupby("period")["review_ratio"].first(), 0
    ends = ratios[ratios != ratios.shift(-1)]
    for end, ratio in zip(ends.index, ends, strict=True):
        if start:
            axes.axvline(start, **GUIDE)
        if named:
            place = (start + end) / 2, 0.97
            axes.text(*place, f"Nμ = {ratio:g}", transform=axes.get_xaxis_transform(), ha="center", va="top")
        start = end
    axes.set(xlabel=PERIOD_LABEL, xlim=(0, ratios.index[-1]))
    with_thousands(axes.xaxis)


def with_thousands(*axis: Axis) -> None:
    for one in axis:
        one.set_major_formatter(StrMethodFormatter("{x:,.10g}"))


def logarithmic(axes: Axes) -> None:
    """Make both axes logarithmic. They get plain numbers, since the usual labels need the math parser."""
    axes.set(xscale="log", yscale="log")
    for axis in (axes.xaxis, axes.yaxis):
        with_thousands(axis)
        axis.set_minor_formatter(NullFormatter())
