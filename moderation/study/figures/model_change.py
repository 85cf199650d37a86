"""Misclassifications over time, through a change of the model. Not in the paper."""

import pandas as pd

from moderation.formats.runs import Study
from moderation.policies.choice import NO_CHANGE_DETECTION
from moderation.policies.registry import HINDSIGHT, REPLAYABLE, Entry
from moderation.presenting.canvas import Canvas
from moderation.presenting.looks import Look, Looks
from moderation.presenting.statistics import gaps_to, summarise
from moderation.presenting.style import GUIDE, PERIOD_LABEL, curve, with_thousands

CAPTION = (
    "Halfway, the odds of every score change by one factor, as if the model were replaced. "
    "The hindsight reference is fitted on each half."
)
_TOLD = ", announced"
_KNOWN = {
    "calibrated": REPLAYABLE["calibrated"]._replace(label="Calibrated, noticing it"),
    NO_CHANGE_DETECTION: Entry("Calibrated, not watching", "#E69F00", ""),
    f"calibrated{_TOLD}": Entry("Calibrated, told of it", "#009E73", ""),
    f"{HINDSIGHT}{_TOLD}": REPLAYABLE[HINDSIGHT],
}


def summary_of(runs: pd.DataFrame) -> pd.DataFrame:
    """Return each policy's curve, with its paired gap to the last policy, which by default is the reference."""
    keys, last = ["announced", "period"], runs.iloc[-1]
    baseline = runs[(runs["policy"] == last["policy"]) & (runs["announced"] == last["announced"])]
    gaps = gaps_to(runs, baseline, ["period"], ["policy", *keys], "misclassified")
    summary = summarise(runs, [*keys, "review_ratio", "odds_factor", "change_at"], "misclassified").merge(gaps)
    return summary.assign(baseline=last["policy"] + (_TOLD if last["announced"] else ""))


def draw(canvas: Canvas, summary: pd.DataFrame, study: Study) -> str:
    first, (whole, behind), looks = summary.iloc[0], canvas.panels(2, (8, 3.2)), canvas.looks.knowing(_KNOWN)
    lines = [
        (rows, _look(policy, bool(announced), looks))
        for announced, some in summary.groupby("announced")
        for policy, rows in looks.shown(some)
    ]
    for axes, measure in [(whole, "misclassified"), (behind, "gap")]:
        for rows, look in lines:
            curve(axes, rows, "period", measure, look)
        axes.axvline(first["change_at"], label=f"The odds change by × {first['odds_factor']:g}", **GUIDE)
        axes.set(xlabel=PERIOD_LABEL, xlim=(0, None))
        with_thousands(axes.xaxis, axes.yaxis)
    whole.set(title="(a) Misclassified so far", ylabel="Comments")
    behind.set(title=f"(b) More than {first['baseline'].removesuffix(_TOLD)}", ylabel="Comments")
    return f"Beyond the paper: a change of the model, at review ratio {first['review_ratio']:g}"


def _look(policy: str, announced: bool, looks: Looks) -> Look:
    look = looks.of(policy + _TOLD if announced else policy)
    if announced and policy in looks.given_labels:
        return look._replace(label=looks.given_labels[policy] + ("" if policy == HINDSIGHT else _TOLD))
    return look
