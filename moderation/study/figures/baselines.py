"""Our policy, the sceptic's baselines and the hindsight reference, against the review ratio. Not in the paper."""

from pathlib import Path

import pandas as pd

from moderation.formats.runs import Study
from moderation.policies.registry import HINDSIGHT_NOTE
from moderation.presenting.canvas import Canvas
from moderation.presenting.documents import write_table
from moderation.presenting.looks import Looks
from moderation.presenting.style import against_the_ratio
from moderation.presenting.text import ratio_table
from moderation.study.results import summarise_ratios

CAPTION = f"Our own policy, calibrated, stands beside simple baselines. Here, {HINDSIGHT_NOTE}"
summary_of = summarise_ratios


def draw(canvas: Canvas, summary: pd.DataFrame, study: Study) -> str:
    against_the_ratio(canvas, summary)
    return "Beyond the paper: our policy, simple baselines and a reference"


def write_more(summary: pd.DataFrame, study: Study, looks: Looks, folder: Path) -> None:
    table = ratio_table(summary.assign(published_pct=None))
    title = "Percent misclassified, beyond the paper"
    write_table(folder / "baselines-table", title, study, looks, table, HINDSIGHT_NOTE)
