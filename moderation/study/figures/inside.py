"""One run through a drop in capacity, which shows why the paper's idea works. Not in the paper."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from moderation.formats.runs import Study
from moderation.presenting.canvas import Canvas
from moderation.presenting.lettering import escaped
from moderation.presenting.looks import Looks
from moderation.presenting.style import GUIDE, curves, mark_shifts, with_thousands
from moderation.runtime.console import printable

CAPTION = (
    "COLBACID admits a comment only if the loss that a review could save is above a bar, which is the queue's length "
    "divided by β. When capacity drops, the bar rises and the queue stays short, while the static threshold's grows "
    "without end. A slope turns a score in one bin into a chance of a violation. COLBACID learns the slopes from this "
    "stream's reviews, and BACID with offline ML keeps those of the offline table."
)
_MOST_HEADS = 6
_OTHER_SLOPES = "static-", "colbacid-ridge"
"""These are not drawn. A static threshold's slopes only order its queue, and those of the ridge are of the cost."""


def how(study: Study) -> str:
    return f"One run (run 0 of seed {study.seed}). Whiskers are each policy's own confidence bounds."


def summary_of(runs: pd.DataFrame) -> pd.DataFrame:
    """A row is either a point of a policy's curves, or one of its slopes at the end."""
    return runs.drop(columns="run")


def draw(canvas: Canvas, summary: pd.DataFrame, study: Study) -> str:
    queue, bar, slopes = canvas.panels(3, (7.2, 7.2), columns=1, least_ems=(14, 8.5))
    is_slope = summary["slope"].notna()
    over_time = summary[~is_slope]
    curves(queue, over_time, "period", "queue_length", canvas.looks)
    queue.set_yscale("symlog", linthresh=10, linscale=0.5)
    queue.set(title="(a) The queue's length", ylabel="Waiting (log scale)")
    queue.set_ylim(0, max(over_time["queue_length"].max(), 10) ** 1.3)
    curves(bar, over_time.dropna(subset="admission_bar"), "period", "admission_bar", canvas.looks)
    bar.set(title="(b) The bar for admission", ylabel="Least loss admitted", ylim=(0, None))
    for axes in (queue, bar):
        mark_shifts(axes, over_time, named=axes is queue)
        with_thousands(axes.yaxis)
    _draw_slopes(slopes, summary[is_slope & ~summary["policy"].str.startswith(_OTHER_SLOPES)], canvas.looks)
    return "Inside a run: the queue, the bar for admission, and what is learnt"


def _draw_slopes(axes: Axes, slopes: pd.DataFrame, looks: Looks) -> None:
    heads = list(slopes["head"].unique())
    axes.set(title="(c) Each bin's slope at the end", ylabel="Slope (log scale above 1)")
    axes.set_xlabel("Bins from low scores to high" + (f", for {_MOST_HEADS} heads" if len(heads) > _MOST_HEADS else ""))
    if not heads:
        return
    heads, stride = heads[:_MOST_HEADS], slopes["bin"].max() + 1
    slopes = slopes[slopes["head"].isin(heads)]
    slopes = slopes.assign(place=slopes["head"].map(heads.index) * stride + slopes["bin"])
    truth = slopes.drop_duplicates("place")
    ends = truth["place"] - 0.45, truth["place"] + 0.45
    axes.hlines(
        truth["online_slope"], *ends, color="black", linewidth=1, label="Slope with every online label", zorder=3
    )
    shown = looks.shown(slopes)
    for number, (policy, rows) in enumerate(shown):
        look, places = looks.of(policy), rows["place"] + 0.7 * ((number + 0.5) / len(shown) - 0.5)
        axes.vlines(places, rows["lower"], rows["upper"], color=look.color, linewidth=0.7)
        axes.plot(places, rows["slope"], **look._replace(linestyle="none", label="")._asdict())
    for border in range(1, len(heads)):
        axes.axvline(border * stride, **GUIDE)
    names = [escaped(printable(head[:18]).replace("_", "\n")) for head in heads]
    axes.set_xticks((np.arange(len(heads)) + 0.5) * stride, names, parse_math=False, fontsize="small")
    axes.set_yscale("symlog", linthresh=1, linscale=1)
    axes.set(
        xlim=(0, len(heads) * stride), ylim=(-0.1, 1.2 * max(slopes["upper"].max(), truth["online_slope"].max(), 1))
    )
    axes.grid(False, axis="x")
    with_thousands(axes.yaxis)
