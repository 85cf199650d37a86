"""Misclassifications over time while the number of reviewers changes (the paper's fig:horizon)."""

from itertools import permutations

import pandas as pd
from matplotlib.figure import Figure

from moderation.formats.runs import Study
from moderation.presenting.statistics import paired_gap, summarise
from moderation.presenting.style import GUIDE, curves, with_thousands
from moderation.presenting.verdicts import NOT_TESTED, judge_below
from moderation.study.claims import ABSENT, COLBACID, IN_WORDS, OFFLINE, STATIC, Claims, Test, ahead, beats

CAPTION = (
    "Each line counts the comments that would stay misclassified if the stream ended there. The review ratio, Nμ, "
    "changes on the way."
)


def summary_of(runs: pd.DataFrame) -> pd.DataFrame:
    return summarise(runs, ["period", "threshold_percentile", "review_ratio"], "misclassified")


def draw(figure: Figure, summary: pd.DataFrame, study: Study) -> str:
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
