"""`calibrated` with one part left out at a time, on the stream as it is and under two strains. Not in the paper."""

import pandas as pd

from moderation.formats.runs import Study
from moderation.presenting.canvas import Canvas
from moderation.presenting.statistics import gaps_to, summarise
from moderation.presenting.style import GUIDE
from moderation.study.results import FINAL_MEASURES

CAPTION = (
    "Each bar shows how many more comments our policy, calibrated, misclassifies without one of its parts. A bar to "
    "the right means that the part helps."
)


def summary_of(runs: pd.DataFrame) -> pd.DataFrame:
    """Return each variant's means, with its paired gap to the whole policy."""
    keys = ["condition", "without"]
    gaps = gaps_to(runs, runs[runs["without"] == "nothing"], ["condition"], keys, "misclassified_pct")
    return gaps[keys].merge(summarise(runs, [*keys, "review_ratio"], *FINAL_MEASURES)).merge(gaps)


def draw(canvas: Canvas, summary: pd.DataFrame, study: Study) -> str:
    panels = list(summary.groupby("condition", sort=False))
    bars, colour = len(panels[0][1]) - 1, canvas.looks.of("calibrated").color
    grid = canvas.panels(len(panels), (8.4, 1.5 + 0.25 * bars), least_ems=(19, 1.25 * bars), sharey=True)
    for axes, (condition, rows) in zip(grid, panels, strict=True):
        whole = rows["without"] == "nothing"
        parts = rows[~whole]
        radius = (parts["gap_ci_high"] - parts["gap"]).fillna(0)
        axes.barh(range(bars), parts["gap"], xerr=radius, color=colour, zorder=2)
        axes.set_yticks(range(bars), parts["without"])
        axes.axvline(0, **GUIDE)
        percent = rows.loc[whole, "misclassified_pct"].iloc[0]
        title = f"{str(condition).capitalize()}\nWith all parts: {percent:.2f}%"
        axes.set(title=title, xlabel="More misclassified (points)", ylabel="Part left out")
        axes.yaxis.set_inverted(True)
    return f"What each part of calibrated adds, at review ratio {summary['review_ratio'].iloc[0]:g}"
