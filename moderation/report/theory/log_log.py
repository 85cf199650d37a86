"""Regret against the horizon on logarithmic axes."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from moderation.report.style import GUIDE, curve, logarithmic, numbered_looks
from moderation.report.theory.summary import Summary

Lines = dict[str, dict[str, object]]
"""For each label, the settings that pick its rows."""


def regret_lines(axes: Axes, summary: Summary, lines: Lines, prefix: str = "") -> None:
    """`prefix` makes it the holding-adjusted regret."""
    labels = [f"{label}: slope {summary.slope(f'{prefix}loss', **chosen).mean:.2f}" for label, chosen in lines.items()]
    for look, chosen in zip(numbered_looks(labels), lines.values(), strict=True):
        curve(
            axes,
            positive(summary.rows(**chosen), f"{prefix}regret"),
            "horizon",
            f"{prefix}regret",
            look,
            f"{prefix}regret_",
        )
    logarithmic(axes)
    axes.set(xlabel="Horizon, T", ylabel="Regret")


def positive(rows: pd.DataFrame, measure: str) -> pd.DataFrame:
    """A logarithmic axis has no place for 0."""
    return rows.assign(**{name: rows[name].where(rows[name] > 0) for name in (measure, f"{measure}_ci_low")})


def guide(axes: Axes, x: pd.Series, y: pd.Series | np.ndarray, label: str, dashes: str = "-") -> None:
    axes.plot(x, y, label=label, linestyle=dashes, **GUIDE)


def slopes_table(summary: Summary, lines: Lines, prefix: str = "") -> pd.DataFrame:
    rows = []
    for label, chosen in lines.items():
        last = summary.rows(**chosen).iloc[-1]
        slope, regret = summary.slope(f"{prefix}loss", **chosen), last[f"{prefix}regret"]
        rows.append(
            {"line": label, "slope": str(slope), "largest T": f"{last['horizon']:,}", "regret there": f"{regret:,.0f}"}
        )
    return pd.DataFrame(rows)
