"""The paper's four figures. Each function draws a summary into a figure and returns the title."""

import math

import pandas as pd
from matplotlib.figure import Figure

from moderation.report.extra_figures import ablation, baselines
from moderation.report.style import GUIDE, PERCENT_LABEL, RATIO_LABEL, curves, with_thousands
from moderation.tables.runs import Study


def nonstationary(figure: Figure, summary: pd.DataFrame, study: Study) -> str:
    figure.set_size_inches(5.5, 4)
    axes = figure.subplots()
    curves(axes, summary, "period", "misclassified")
    ratios = summary.groupby("period")["review_ratio"].first()
    start = 0
    ends = ratios[ratios != ratios.shift(-1)]
    for end, ratio in zip(ends.index, ends, strict=True):
        if start:
            axes.axvline(start, **GUIDE)
        middle = (start + end) / 2
        axes.text(middle, 1.01, f"Nμ = {ratio:g}", transform=axes.get_xaxis_transform(), ha="center", va="bottom")
        start = end
    axes.set(xlabel="Period (one comment arrives in each)", ylabel="Misclassified so far", xlim=(0, None))
    axes.set_ylim(bottom=0)
    with_thousands(axes.xaxis, axes.yaxis)
    axes.legend(loc="upper left")
    return "Misclassifications as review capacity changes"


def review_ratio(figure: Figure, summary: pd.DataFrame, study: Study) -> str:
    figure.set_size_inches(5.5, 4)
    axes = figure.subplots()
    curves(axes, summary, "review_ratio", "misclassified_pct")
    axes.set(xlabel=RATIO_LABEL, ylabel=PERCENT_LABEL)
    axes.legend()
    return "Misclassifications against review capacity"


def views(figure: Figure, summary: pd.DataFrame, study: Study) -> str:
    figure.set_size_inches(7.2, 3.7)
    wrong, reviewed = figure.subplots(1, 2)
    curves(wrong, summary, "legitimate_views", "misclassified_pct")
    wrong.axhline(study.violating_pct, label="Keeping everything", zorder=1.6, **GUIDE)
    wrong.set(title="(a) Misclassifications", ylabel=PERCENT_LABEL)
    wrong.legend()
    curves(reviewed, summary, "legitimate_views", "violating_reviewed", interval_prefix="violating_reviewed_")
    reviewed.set(title="(b) Violating comments reviewed", ylabel="Comments")
    with_thousands(reviewed.yaxis)
    for axes in (wrong, reviewed):
        axes.set_xlabel("Views of a legitimate comment, P")
    return f"When legitimate comments get more views, at review ratio {summary['review_ratio'].iloc[0]:g}"


def thresholds(figure: Figure, summary: pd.DataFrame, study: Study) -> str:
    panels = list(summary.groupby("threshold_percentile"))
    columns = min(2, len(panels))
    rows = math.ceil(len(panels) / columns)
    figure.set_size_inches(7.2, 1 + 2.6 * rows)
    grid = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for index, (percentile, panel) in enumerate(panels):
        curves(grid[index], panel, "review_ratio", "misclassified_pct")
        grid[index].set(title=f"({chr(ord('a') + index)}) Threshold at percentile {percentile:g}", xlabel=RATIO_LABEL)
        if index % columns == 0:
            grid[index].set_ylabel(PERCENT_LABEL)
    for unused in grid[len(panels) :]:
        unused.remove()
    grid[0].legend(fontsize=8)
    return "Misclassifications at other auto-delete thresholds"


FIGURES = {"nonstationary": nonstationary, "review-ratio": review_ratio, "views": views, "thresholds": thresholds}
FIGURES |= {"baselines": baselines, "ablation": ablation}
