"""How the policies' results on a user's own instance are shown."""

from collections.abc import Iterator

import pandas as pd

from moderation.presenting.text import cells
from moderation.presenting.verdicts import CLAIMED, Claim, judge_below
from moderation.theory.summary import Summary, ends

PARTS = ["idiosyncrasy", "classification", "delay"]


def brief(summary: Summary) -> pd.DataFrame:
    table = summary.table
    exact = {"benchmark": "fluid_loss", "regret": "regret"} | {part: f"{part}_loss" for part in PARTS}
    if (table["holding_adjusted_loss"] != table["mean_loss"]).any():
        exact["with holding costs"] = "holding_adjusted_loss"
    columns = {name: table[one].map("{:,.1f}".format) for name, one in exact.items()}
    return table[["policy"]].assign(loss=cells(table, "mean_loss", ",.1f"), **columns)


def findings(summary: Summary) -> Iterator[Claim]:
    if "bound" in summary.table:
        row = summary.rows(policy="bacid")
        statement = f"Theorem 1: BACID's regret on this instance is at most {row['bound'].iloc[0]:,.1f}."
        ours = f"Its regret is {cells(row, 'regret', ',.1f')[0]}."
        yield statement, CLAIMED, ours, judge_below(ends(row, "regret", row["bound"]))
