"""The review-ratio experiment at other auto-delete thresholds (the paper's fig:four-pdfs)."""

import math

import pandas as pd
from matplotlib.figure import Figure

from moderation.formats.runs import Study
from moderation.presenting.style import PERCENT_LABEL, RATIO_LABEL, curves
from moderation.study.claims import COLBACID, LOSS_WEIGHTED, OFFLINE, STATIC, Claims, ahead, beats
from moderation.study.results import summarise_ratios

CAPTION = (
    "Each panel repeats the main figure with another auto-delete threshold. That is the score above which a comment is "
    "removed, and it is set at a percentile of the scores of the violating offline comments."
)
summary_of = summarise_ratios


def draw(figure: Figure, summary: pd.DataFrame, study: Study) -> str:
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


def claims(runs: pd.DataFrame, study: Study) -> Claims:
    ratio, keys = runs["review_ratio"], ["threshold_percentile", "review_ratio"]
    for policy, other, where, chosen in [
        (COLBACID, STATIC, "from 0.01 to 0.05", ratio.between(0.01, 0.05)),
        (COLBACID, OFFLINE, "above 0.02", ratio > 0.02),
        (LOSS_WEIGHTED, COLBACID, "from 0.005 to 0.02", ratio.between(0.005, 0.02)),
    ]:
        statement = f"With other auto-delete thresholds too, {beats(policy, other)} at review ratios {where}."
        yield statement, ahead(runs[chosen], policy, other, keys)
