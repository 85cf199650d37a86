"""Misclassifications against a constant review ratio (the paper's fig:80)."""

import pandas as pd
from matplotlib.figure import Figure

from moderation.formats.runs import Study
from moderation.presenting.style import against_the_ratio
from moderation.study.claims import COLBACID, OFFLINE, STATIC, Claims, ahead, beats
from moderation.study.results import summarise_ratios

CAPTION = (
    "Each line shows the percent of comments that a policy leaves misclassified. The review ratio is the number of "
    "reviews that are finished for each arriving comment. Lower is better."
)
summary_of = summarise_ratios


def draw(figure: Figure, summary: pd.DataFrame, study: Study) -> str:
    against_the_ratio(figure, summary, inches=(5.5, 4)).legend()
    return "Misclassifications against review capacity"


def claims(runs: pd.DataFrame, study: Study) -> Claims:
    ratio, keys = runs["review_ratio"], ["review_ratio"]
    focus = runs[ratio.between(0.01, 0.05)]
    yield f"At review ratios from 0.01 to 0.05, {beats(COLBACID, STATIC)}.", ahead(focus, COLBACID, STATIC, keys)
    statement = "At review ratios from 0.01 to 0.05, COLBACID is over 10% better than the static threshold."
    yield statement, ahead(focus, COLBACID, STATIC, keys, factor=0.9)
    for where, chosen, policy, other in [
        ("above 0.015", ratio > 0.015, COLBACID, OFFLINE),
        ("below 0.01", ratio < 0.01, OFFLINE, COLBACID),
    ]:
        yield f"At review ratios {where}, {beats(policy, other)}.", ahead(runs[chosen], policy, other, keys)
