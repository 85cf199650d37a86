"""How the policies' results on a user's own instance are shown."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from moderation.presenting.style import GUIDE, numbered_looks, policy_label, with_thousands
from moderation.presenting.text import cells
from moderation.presenting.verdicts import CLAIMED, Claim, judge_below
from moderation.theory.registry import TYPED_POLICIES
from moderation.theory.summary import Summary, ends

_PARTS = ["idiosyncrasy", "classification", "delay"]


def brief(summary: Summary) -> pd.DataFrame:
    table = summary.table
    exact = {"benchmark": "fluid_loss", "regret": "regret"} | {part: f"{part}_loss" for part in _PARTS}
    if (table["holding_adjusted_loss"] != table["mean_loss"]).any():
        exact["with holding costs"] = "holding_adjusted_loss"
    columns = {name: table[one].map("{:,.1f}".format) for name, one in exact.items()}
    return table[["policy"]].assign(loss=cells(table, "mean_loss", ",.1f"), **columns)


def draw(figure: Figure, summary: Summary) -> str:
    table = summary.table
    figure.set_size_inches(7.2, 2.2 + 0.3 * len(table))
    axes, left = figure.subplots(), 0 * table["mean_loss"]
    labels = [policy_label(policy, TYPED_POLICIES) for policy in table["policy"]]
    for part, (label, colour, _, _) in zip(_PARTS, numbered_looks([part.capitalize() for part in _PARTS]), strict=True):
        axes.barh(labels, table[f"{part}_loss"], left=left, label=label, color=colour, zorder=2)
        left = left + table[f"{part}_loss"]
    radius = (table["ci_high"] - table["mean_loss"]).fillna(0)
    axes.errorbar(table["mean_loss"], labels, xerr=radius, fmt="o", color="black", label="Realised loss", zorder=3)
    benchmark, window = table["fluid_loss"].iloc[0], table["window"].iloc[0]
    axes.axvline(benchmark, label=f"Fluid benchmark, w = {window:,}", zorder=4, **GUIDE)
    axes.set_xlabel("Loss")
    axes.invert_yaxis()
    with_thousands(axes.xaxis)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return "Where each policy's loss comes from"


def findings(summary: Summary) -> Iterator[Claim]:
    if "bound" in summary.table:
        row = summary.rows(policy="bacid")
        statement = f"Theorem 1: BACID's regret on this instance is at most {row['bound'].iloc[0]:,.1f}."
        ours = f"Its regret is {cells(row, 'regret', ',.1f')[0]}."
        yield statement, CLAIMED, ours, judge_below(ends(row, "regret", row["bound"]))
