"""The figures that are not in the paper."""

import textwrap

import pandas as pd
from matplotlib.figure import Figure

from moderation.report.style import GUIDE, PERCENT_LABEL, RATIO_LABEL, curves
from moderation.tables.runs import Study


def baselines(figure: Figure, summary: pd.DataFrame, study: Study) -> str:
    figure.set_size_inches(7.2, 4.2)
    axes = figure.subplots()
    curves(axes, summary, "review_ratio", "misclassified_pct")
    axes.set(xlabel=RATIO_LABEL, ylabel=PERCENT_LABEL)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return "Beyond the paper: our policy, simple baselines and a reference"


def ablation(figure: Figure, summary: pd.DataFrame, study: Study) -> str:
    panels = list(summary.groupby("condition", sort=False))
    figure.set_size_inches(8.4, 2 + 0.25 * len(panels[0][1]))
    for axes, (condition, rows) in zip(figure.subplots(1, len(panels), sharey=True), panels, strict=True):
        whole = rows["without"] == "nothing"
        parts = rows[~whole]
        radius = (parts["gap_ci_high"] - parts["gap"]).fillna(0)
        axes.barh("without " + parts["without"], parts["gap"], xerr=radius, color="#0072B2", zorder=2)
        axes.axvline(0, **GUIDE)
        percent = rows.loc[whole, "misclassified_pct"].iloc[0]
        title = f"{textwrap.fill(str(condition).capitalize(), 24)}\nWith all parts: {percent:.2f}%"
        axes.set(title=title, xlabel="More misclassified (points)")
        axes.yaxis.set_inverted(True)
    return f"What each part of calibrated adds, at review ratio {summary['review_ratio'].iloc[0]:g}"
