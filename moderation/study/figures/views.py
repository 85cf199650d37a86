"""Legitimate comments get P views and violating ones get one (the paper's fig:selective)."""

import pandas as pd

from moderation.formats.runs import Study
from moderation.presenting.canvas import Canvas
from moderation.presenting.statistics import interval
from moderation.presenting.style import GUIDE, PERCENT_LABEL, curves, with_thousands
from moderation.presenting.verdicts import judge_above, judge_below
from moderation.study.claims import ABSENT, COLBACID, STATIC, Claims, ahead, beats, shown
from moderation.study.results import summarise_ratios

CAPTION = "Legitimate comments get P views and violating ones get one, which draws reviews away from violations."


def summary_of(runs: pd.DataFrame) -> pd.DataFrame:
    return summarise_ratios(runs, "legitimate_views")


def draw(canvas: Canvas, summary: pd.DataFrame, study: Study) -> str:
    wrong, reviewed = canvas.panels(2, (7.2, 3))
    curves(wrong, summary, "legitimate_views", "misclassified_pct", canvas.looks)
    wrong.axhline(study.violating_pct, label="Keeping everything", zorder=1.6, **GUIDE)
    wrong.set(title="(a) Misclassifications", ylabel=PERCENT_LABEL)
    curves(reviewed, summary, "legitimate_views", "violating_reviewed", canvas.looks)
    reviewed.set(title="(b) Violating comments reviewed", ylabel="Comments")
    with_thousands(reviewed.yaxis)
    for axes in (wrong, reviewed):
        axes.set_xlabel("Views of a legitimate comment, P")
    return f"When legitimate comments get more views, at review ratio {summary['review_ratio'].iloc[0]:g}"


def claims(runs: pd.DataFrame, study: Study) -> Claims:
    views, keys = runs["legitimate_views"], ["legitimate_views"]
    last = runs[(views == views.max()) & (views > 1)]
    most = f"If each legitimate comment gets {views.max():,.0f} times the views of a violating one"
    yield f"{most}, {beats(COLBACID, STATIC)}.", ahead(last, COLBACID, STATIC, keys)

    wrong, ours = interval(last[last["policy"] == STATIC], keys, "misclassified_pct"), ABSENT
    if len(wrong):
        keeping = f"Keeping every comment would misclassify {study.violating_pct:.2f}%."
        ours = f"It misclassifies {shown(wrong.iloc[0], '.2f')} percent. {keeping}"
    statement = f"{most}, the static threshold is at most 5% better than keeping every comment."
    yield statement, (ours, judge_above(wrong, 0.95 * study.violating_pct))

    always = "However many views the legitimate comments get"
    for policy, chosen, judge, statement in [
        (STATIC, last, judge_below, f"{most}, the static threshold stops reviewing violating comments: it sees under"),
        (
            COLBACID,
            runs[views > 1],
            judge_above,
            f"{always}, COLBACID keeps reviewing violating comments: it sees over",
        ),
    ]:
        at_one_view = runs.loc[(views == 1) & (runs["policy"] == policy), "violating_reviewed"].mean()
        points = interval(chosen[chosen["policy"] == policy], keys, "violating_reviewed").sort_values("mean")
        ours = ABSENT
        if len(points):
            fewest = f"It reviews as few as {shown(points.iloc[0], ',.1f')} violating comments"
            ours = f"{fewest}, against {at_one_view:,.0f} with equal views."
        yield f"{statement} 1% as many as with equal views.", (ours, judge(points, 0.01 * at_one_view))
