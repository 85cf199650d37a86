"""What the experiments' figures share: the policies' curves, and regret against the horizon on logarithmic axes."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from moderation.presenting.style import GUIDE, curve, logarithmic, numbered_looks
from moderation.presenting.style import curves as curves_of
from moderation.theory.registry import TYPED_POLICIES
from moderation.theory.summary import Summary

Lines = dict[str, dict[str, object]]
"""For each label, the settings that pick its rows."""
curves = partial(curves_of, known=TYPED_POLICIES)


def regret_lines(axes: Axes, summary: Summary, lines: Lines, prefix: str = "") -> None:
    """Draw each line, with its slope in its label. `prefix` can choose the holding-adjusted regret."""
    labels = [f"{label}: slope {summary.slope(f'{prefix}loss', **chosen).mean:.2f}" for label, chosen in lines.items()]
    for look, chosen in zip(numbered_looks(labels), lines.values(), strict=True):
        rows = positive(summary.rows(**chosen), f"{prefix}regret")
        curve(axes, rows, "horizon", f"{prefix}regret", look)
    logarithmic(axes)
    axes.set(xlabel="Horizon, T", ylabel="Regret")


def positive(rows: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Leave out the values of 0, for which a logarithmic axis has no place."""
    return rows.assign(**{name: rows[name].where(rows[name] > 0) for name in (measure, f"{measure}_ci_low")})


def guide(axes: Axes, x: pd.Series, y: pd.Series | np.ndarray, label: str, dashes: str = "-") -> None:
    axes.plot(x, y, label=label, linestyle=dashes, **GUIDE)


def slopes_table(summary: Summary, lines: Lines, prefix: str = "") -> pd.DataFrame:
    rows = []
    for label, chosen in lines.items():
        last = summary.rows(**chosen).iloc[-1]
        slope, regret = str(summary.slope(f"{prefix}loss", **chosen)), f"{last[f'{prefix}regret']:,.0f}"
        rows.append({"line": label, "slope": slope, "largest T": f"{last['horizon']:,}", "regret there": regret})
    return pd.DataFrame(rows)
