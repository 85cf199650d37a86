"""COLBACID beside the static threshold, over a grid of the parameters that the paper leaves open. Not in the paper."""

import pandas as pd

from moderation.formats.runs import Study
from moderation.presenting.canvas import Canvas
from moderation.presenting.heat_map import HOW_TO_READ, heat_map
from moderation.presenting.statistics import gaps_to, summarise
from moderation.presenting.text import method
from moderation.study.claims import COLBACID, STATIC

CAPTION = (
    "The paper's headline is that COLBACID misclassifies fewer comments than the static threshold. It holds in the "
    "plain cells, and fails in the hatched ones. β is how many waiting comments one unit of loss is worth, γ is the "
    "cost within which keeping and removing count as equally good, and the width is that of the confidence bounds."
)
_GRID = ["beta", "gamma", "width"]


def how(study: Study) -> str:
    return f"{method(study)} {HOW_TO_READ}"


def summary_of(runs: pd.DataFrame) -> pd.DataFrame:
    ours, theirs = (runs[runs["policy"] == policy] for policy in (COLBACID, STATIC))
    gaps = gaps_to(ours, theirs, [], _GRID, "misclassified_pct")
    summary = summarise(ours, [*_GRID, "review_ratio"], "misclassified_pct").merge(gaps)
    return summary.assign(baseline=STATIC, baseline_pct=theirs["misclassified_pct"].mean())


def draw(canvas: Canvas, summary: pd.DataFrame, study: Study) -> str:
    heat_map(canvas, summary, _GRID)
    return f"Where COLBACID beats the static threshold, at review ratio {summary['review_ratio'].iloc[0]:g}"
