"""Misclassifications against a floor on the precision of automatic removals. Not in the paper."""

import pandas as pd

from moderation.formats.runs import Study
from moderation.presenting.canvas import Canvas
from moderation.presenting.statistics import summarise_with_precision, with_floor_met
from moderation.presenting.style import GUIDE, PERCENT_LABEL, curves, with_thousands
from moderation.study.results import FINAL_MEASURES

CAPTION = (
    "The precision is the share of automatic removals that really violate. Only calibrated and hindsight try to keep "
    "it above the floor. A policy that removes nothing has no precision to show."
)
_PANELS = [
    ("misclassified_pct", "(a) Misclassifications", PERCENT_LABEL),
    ("removal_precision", "(b) Precision", "Share of removals that violate"),
    ("removals", "(c) Automatic removals", "Comments"),
]


def summary_of(runs: pd.DataFrame) -> pd.DataFrame:
    return summarise_with_precision(with_floor_met(runs), ["review_ratio"], *FINAL_MEASURES)


def draw(canvas: Canvas, summary: pd.DataFrame, study: Study) -> str:
    panels = canvas.panels(len(_PANELS), (9, 3))
    for axes, (measure, title, label) in zip(panels, _PANELS, strict=True):
        curves(axes, summary, "min_precision", measure, canvas.looks)
        axes.set(title=title, xlabel="Floor on precision", ylabel=label)
    floors = summary["min_precision"].agg(["min", "max"])
    panels[1].plot(floors, floors, label="The floor", **GUIDE)
    with_thousands(panels[2].yaxis)
    panels[1].set_xlim(panels[0].get_xlim())
    return f"Beyond the paper: a floor on precision, at review ratio {summary['review_ratio'].iloc[0]:g}"
