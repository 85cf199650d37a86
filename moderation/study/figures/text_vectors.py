"""What the text vectors add, in mistakes and in reviewers. Not in the paper."""

import pandas as pd

from moderation.formats.runs import Study
from moderation.presenting.canvas import Canvas
from moderation.presenting.statistics import interval, ratio_that_reaches
from moderation.presenting.style import GUIDE, PERCENT_LABEL, RATIO_LABEL, curves
from moderation.study.results import summarise_ratios

CAPTION = (
    "This is beyond the paper. Our policy calibrated-text also learns from the model's vector of each text, if the "
    "table has one. A comment that repeats an earlier one's vector is left out. The second panel shows what share of "
    "the first policy's reviewers another one can do without, and still make no more mistakes. The hindsight "
    "references know the whole stream, so they are not feasible policies."
)
SAVED = "reviewers_saved_pct"
_KEYS = ["policy", "review_ratio"]


def summary_of(runs: pd.DataFrame) -> pd.DataFrame:
    """The saving is worked out run by run. It stays empty if the policy fails to match the baseline in any run."""
    curves_by_run, rows = runs.sort_values("review_ratio").groupby(["policy", "run"]), []
    for (policy, run), own in curves_by_run:
        baseline = curves_by_run.get_group((runs["policy"].iloc[0], run))
        for ratio, percent in baseline.loc[baseline["review_ratio"] > 0, ["review_ratio", "misclassified_pct"]].values:
            rows.append((policy, ratio, 100 * (1 - ratio_that_reaches(own, percent) / ratio)))
    each = pd.DataFrame(rows, columns=[*_KEYS, SAVED]).astype({"review_ratio": float, SAVED: float})
    is_known = each[SAVED].notna().groupby([each[key] for key in _KEYS]).transform("all")
    each[SAVED] = each[SAVED].where(is_known & (each["policy"] != runs["policy"].iloc[0]))
    saved = interval(each, _KEYS, SAVED).drop(columns="runs")
    saved["ci_high"] = saved["ci_high"].clip(upper=100)
    saved = saved.rename(columns={"mean": SAVED, "ci_low": f"{SAVED}_ci_low", "ci_high": f"{SAVED}_ci_high"})
    return summarise_ratios(runs).merge(saved, how="left").assign(**runs[["comments", "has_vectors"]].iloc[0])


def draw(canvas: Canvas, summary: pd.DataFrame, study: Study) -> str:
    (mistakes, saved), baseline = canvas.panels(2, (8, 3.4)), summary["policy"].iloc[0]
    curves(mistakes, summary, "review_ratio", "misclassified_pct", canvas.looks)
    mistakes.set(title="(a) Misclassifications", xlabel=RATIO_LABEL, ylabel=PERCENT_LABEL)
    curves(saved, summary[summary["policy"] != baseline], "review_ratio", SAVED, canvas.looks)
    saved.axhline(0, **GUIDE)
    saved.set(title="(b) Reviewers saved", ylabel="Fewer reviewers (%)", xlim=mistakes.get_xlim())
    saved.set(xlabel=f"Review ratio of {canvas.looks.label(baseline)}")
    if summary["has_vectors"].iloc[0]:
        return f"Beyond the paper: learning from text vectors, on {summary['comments'].iloc[0]:,} distinct comments"
    return "Beyond the paper: reviewers saved, on a stream that has no text vectors"
