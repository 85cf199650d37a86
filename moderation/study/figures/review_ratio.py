"""Misclassifications against a constant review ratio (the paper's fig:80)."""

from functools import partial

import pandas as pd

from moderation import published
from moderation.formats.runs import Study
from moderation.presenting.canvas import Canvas
from moderation.presenting.looks import marker_size
from moderation.presenting.style import against_the_ratio
from moderation.study.claims import COLBACID, OFFLINE, STATIC, Claims, ahead, beats
from moderation.study.results import summarise_ratios

CAPTION = (
    "Each line shows the percent of comments that a policy leaves misclassified. The review ratio is the number of "
    "reviews that are finished for each arriving comment. Lower is better."
)
summary_of = summarise_ratios


def draw(canvas: Canvas, summary: pd.DataFrame, study: Study) -> str:
    axes = against_the_ratio(canvas, summary)
    shown = [policy for policy, _ in canvas.looks.shown(summary) if policy in published.MISCLASSIFIED_PCT]
    if canvas.published and shown:
        ring = partial(axes.scatter, s=(1.8 * marker_size()) ** 2, facecolors="none", zorder=3)
        for policy in shown:
            look = canvas.looks.of(policy)
            ring(
                published.REVIEW_RATIOS, published.MISCLASSIFIED_PCT[policy], marker=look.marker, edgecolors=look.color
            )
        ring([], [], edgecolors="#555555", label="Hollow: as published")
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
