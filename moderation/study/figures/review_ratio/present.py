"""The study's main figure, and what the paper says of it."""

import pandas as pd
from matplotlib.figure import Figure

from moderation.formats.runs import Study
from moderation.presenting.style import against_the_ratio
from moderation.study.claims import COLBACID, OFFLINE, STATIC, Claims, ahead
from moderation.study.results import summarise_ratios

CAPTION = "The percent of comments still wrong at the end, against the reviews per arriving comment."
summary_of = summarise_ratios


def draw(figure: Figure, summary: pd.DataFrame, study: Study) -> str:
    against_the_ratio(figure, summary, inches=(5.5, 4)).legend()
    return "Misclassifications against review capacity"


def claims(runs: pd.DataFrame, study: Study) -> Claims:
    ratio, keys = runs["review_ratio"], ["review_ratio"]
    focus = runs[ratio.between(0.01, 0.05)]
    yield f"{COLBACID} beats {STATIC} at ratios 0.01 to 0.05", ahead(focus, COLBACID, STATIC, keys)
    yield "It does so by more than 10% at each of them", ahead(focus, COLBACID, STATIC, keys, factor=0.9)
    yield f"{COLBACID} beats {OFFLINE} above ratio 0.015", ahead(runs[ratio > 0.015], COLBACID, OFFLINE, keys)
    yield f"{OFFLINE} beats {COLBACID} below ratio 0.01", ahead(runs[ratio < 0.01], OFFLINE, COLBACID, keys)
