"""Proposition 1, with OLBACID beside it."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from moderation.report.style import curve, curves, numbered_looks, with_thousands
from moderation.report.text import cells
from moderation.report.theory.summary import Summary, ends
from moderation.report.verdicts import CLAIMED, Claim, judge_above


def brief(summary: Summary) -> pd.DataFrame:
    table = summary.table
    return pd.DataFrame(
        {
            "policy": table["policy"],
            "videos reviewed": cells(table, "videos_reviewed", ",.0f"),
            "classification loss": cells(table, "classification_loss", ",.1f"),
            "loss": cells(table, "mean_loss", ",.0f"),
        }
    )


def draw(figure: Figure, summary: Summary) -> str:
    figure.set_size_inches(8.4, 3.5)
    waiting, reviewed, rejecting = figure.subplots(1, 3)
    optimist = summary.curves[summary.curves["policy"] == "bacid-ucb"]
    for measure, look in zip(["texts_waiting", "videos_waiting"], numbered_looks(["Texts", "Videos"], 4), strict=True):
        curve(waiting, optimist, "period", measure, look, f"{measure}_")
    waiting.set(title="(a) The queues of BACID.UCB", ylabel="Jobs waiting")
    curves(reviewed, summary.curves, "period", "videos_reviewed", "videos_reviewed_")
    reviewed.set(title="(b) Videos reviewed", ylabel="Videos so far")
    curves(rejecting, summary.curves, "period", "rejecting_videos_pct", "rejecting_videos_pct_")
    rejecting.set(title="(c) Learning to reject videos", ylabel="Runs that would reject one (%)")
    for axes in (waiting, reviewed, rejecting):
        axes.set_xlabel("Period")
        with_thousands(axes.xaxis, axes.yaxis)
        axes.legend()
    return "Optimism alone never learns what a video costs"


def findings(summary: Summary) -> Iterator[Claim]:
    runs = summary.runs.at_the_end
    optimist = runs[runs["policy"] == "bacid-ucb"]
    reviewing = int((optimist["videos_reviewed"] > 0).sum())
    ours = f"it reviews one in {reviewing:,} of {len(optimist):,} runs"
    yield "BACID.UCB reviews no video", "with a chance of 1 − 2/T", ours, "fails" if reviewing else "holds"
    row = summary.rows(policy="olbacid")
    ours = f"{row['rejecting_videos_pct'].iloc[0]:.1f}% of runs"
    statement = "OLBACID learns to reject videos (in over 80% of runs)"
    yield statement, CLAIMED, ours, judge_above(ends(row, "rejecting_videos_pct"), 80)
