"""Misclassifications over time, through a change of the model. Not in the paper."""

import pandas as pd
from matplotlib.figure import Figure

from moderation.formats.runs import Study
from moderation.policies.choice import NO_CHANGE_DETECTION
from moderation.policies.registry import HINDSIGHT, REPLAYABLE, Entry
from moderation.presenting.statistics import gaps_to, summarise
from moderation.presenting.style import GUIDE, curves, legend_beside, with_thousands

CAPTION = (
    "Halfway, the odds of every score change by one factor, as if the model were replaced. "
    "The hindsight reference is fitted on each half."
)
_TOLD = ", announced"
_KNOWN = REPLAYABLE | {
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


def draw(figure: Figure, summary: pd.DataFrame, study: Study) -> str:
    figure.set_size_inches(9, 3.8)
    first, (whole, behind) = summary.iloc[0], figure.subplots(1, 2, sharex=True)
    named = summary.assign(policy=summary["policy"].where(~summary["announced"], summary["policy"] + _TOLD))
    for axes, measure in [(whole, "misclassified"), (behind, "gap")]:
        curves(axes, named, "period", measure, _KNOWN)
        axes.axvline(first["change_at"], label=f"The odds change by × {first['odds_factor']:g}", **GUIDE)
        axes.set(xlabel="Period (one comment arrives in each)", xlim=(0, None))
        axes.locator_params(axis="x", nbins=4)
        with_thousands(axes.xaxis, axes.yaxis)
    whole.set(title="(a) Misclassified so far", ylabel="Comments")
    behind.set(title=f"(b) More than {first['baseline'].removesuffix(_TOLD)}", ylabel="Comments")
    legend_beside(behind)
    return f"Beyond the paper: a change of the model, at review ratio {first['review_ratio']:g}"
