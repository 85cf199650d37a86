"""Misclassifications over time while the number of reviewers changes (the paper's fig:horizon)."""

from itertools import permutations

import pandas as pd

from moderation.formats.runs import Study
from moderation.presenting.canvas import Canvas
from moderation.presenting.statistics import paired_gap, summarise
from moderation.presenting.style import curves, mark_shifts, with_thousands
from moderation.presenting.verdicts import NOT_TESTED, judge_below
from moderation.study.claims import ABSENT, COLBACID, IN_WORDS, OFFLINE, STATIC, Claims, Test, ahead, beats

CAPTION = (
    "Each line counts the comments that would stay misclassified if the stream ended there. The review ratio, Nμ, "
    "changes on the way."
)


def summary_of(runs: pd.DataFrame) -> pd.DataFrame:
    return summarise(runs, ["period", "threshold_percentile", "review_ratio"], "misclassified")


def draw(canvas: Canvas, summary: pd.DataFrame, study: Study) -> str:
    [axes] = canvas.panels(1, (6, 3.6))
    curves(axes, summary, "period", "misclassified", canvas.looks)
    mark_shifts(axes, summary)
    axes.set(ylabel="Misclassified so far", ylim=(0, 1.18 * max(axes.dataLim.ymax, 1)))
    with_thousands(axes.yaxis)
    return "Misclassifications as review capacity changes"


def claims(runs: pd.DataFrame, study: Study) -> Claims:
    ratios = runs.groupby("period")["review_ratio"].first()
    drops = ratios.index[:-1][ratios.diff().iloc[1:] < 0]
    before = runs[runs["period"].isin(drops[:1])]
    end = runs[(runs["period"] == ratios.index[-1]) & (len(drops) > 0)]
    yield "Until the review capacity drops, the three policies' mistakes are within 10% of each other.", _alike(before)
    for policy, other in [(COLBACID, STATIC), (OFFLINE, STATIC), (COLBACID, OFFLINE)]:
        statement = f"If the review capacity drops on the way, {beats(policy, other)} in the end."
        yield statement, ahead(end, policy, other, ["period"], "misclassified")


def _alike(runs: pd.DataFrame) -> Test:
    policies = [STATIC, COLBACID, OFFLINE]
    if not set(policies) <= set(runs["policy"]):
        return ABSENT, NOT_TESTED
    gaps = [paired_gap(runs, ["period"], "misclassified", *pair, factor=1.1) for pair in permutations(policies, 2)]
    means = runs.groupby("policy")["misclassified"].mean()
    first, second, third = (f"{means[policy]:,.0f} with {IN_WORDS[policy]}" for policy in policies)
    ours = f"By then, the misclassified comments number {first}, {second} and {third}."
    return ours, judge_below(pd.concat(gaps))
