"""The review-ratio experiment at other auto-delete thresholds (the paper's fig:four-pdfs)."""

import math
from string import ascii_lowercase

import pandas as pd

from moderation.formats.runs import Study
from moderation.presenting.canvas import Canvas
from moderation.presenting.style import PERCENT_LABEL, RATIO_LABEL, curves
from moderation.study.claims import COLBACID, LOSS_WEIGHTED, OFFLINE, STATIC, Claims, ahead, beats
from moderation.study.results import summarise_ratios

CAPTION = (
    "Each panel repeats the main figure with another auto-delete threshold. That is the score above which a comment is "
    "removed, and it is set at a percentile of the scores of the violating offline comments."
)
summary_of = summarise_ratios


def draw(canvas: Canvas, summary: pd.DataFrame, study: Study) -> str:
    panels = list(summary.groupby("threshold_percentile"))
    inches = 7.2, 0.2 + 2.6 * math.ceil(len(panels) / 2)
    grid = canvas.panels(len(panels), inches, columns=2, least_ems=(14, 7.5), sharey=True)
    for letter, axes, (percentile, rows) in zip(ascii_lowercase, grid, panels, strict=False):
        curves(axes, rows, "review_ratio", "misclassified_pct", canvas.looks)
        axes.set(title=f"({letter}) Threshold at percentile {percentile:g}", xlabel=RATIO_LABEL, ylabel=PERCENT_LABEL)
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
