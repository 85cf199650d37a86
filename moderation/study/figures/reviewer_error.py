"""Misclassifications against the share of violations that reviewers miss. Not in the paper."""

import pandas as pd

from moderation.formats.runs import Study
from moderation.policies.choice import ESTIMATING, TRUSTING
from moderation.policies.registry import REPLAYABLE, Entry
from moderation.presenting.canvas import Canvas
from moderation.presenting.statistics import summarise
from moderation.presenting.style import PERCENT_LABEL, curves
from moderation.study.results import FINAL_MEASURES

CAPTION = (
    "Here the reviewers miss violations and raise false alarms. The paper's policies take each verdict as "
    "final, and calibrated weighs it against the score. Above the line of ai-only, reviews do more harm than good."
)
_KNOWN = {
    "calibrated": REPLAYABLE["calibrated"]._replace(label="Calibrated, told the rates"),
    ESTIMATING: Entry("Calibrated, estimating the rates", "#009E73", ""),
    TRUSTING: Entry("Calibrated, trusting verdicts", "#E69F00", ""),
}


def summary_of(runs: pd.DataFrame) -> pd.DataFrame:
    keys = ["review_ratio", "false_alarm_rate", "miss_rate"]
    return summarise(runs, keys, *FINAL_MEASURES, *runs.filter(like="estimated_"))


def draw(canvas: Canvas, summary: pd.DataFrame, study: Study) -> str:
    [axes], first, looks = canvas.panels(1, (6, 3.7)), summary.iloc[0], canvas.looks.knowing(_KNOWN)
    curves(axes, summary.assign(miss_pct=100 * summary["miss_rate"]), "miss_pct", "misclassified_pct", looks)
    false_alarms = f"They also flag {100 * first['false_alarm_rate']:g}% of legitimate comments."
    axes.set(xlabel=f"Violations that reviewers miss (%)\n{false_alarms}", ylabel=PERCENT_LABEL)
    return f"Beyond the paper: reviewers who err, at review ratio {first['review_ratio']:g}"
