"""The w-fluid benchmark against its window, beside BACID's loss."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from moderation.report.style import GUIDE, curves, with_thousands
from moderation.report.text import cells
from moderation.report.theory.summary import Summary, ends
from moderation.report.verdicts import CLAIMED, Claim, judge_above, judge_below


def brief(summary: Summary) -> pd.DataFrame:
    rows = pd.concat([group.iloc[[0, len(group) // 2, -1]] for _, group in summary.table.groupby("instance")])
    benchmark = rows["fluid_loss"].map("{:,.0f}".format)
    return rows[["instance", "window"]].assign(
        benchmark=benchmark, **{"BACID's loss": cells(rows, "mean_loss", ",.0f")}
    )


def draw(figure: Figure, summary: Summary) -> str:
    figure.set_size_inches(7.2, 3.8)
    for axes, letter, (name, rows) in zip(figure.subplots(1, 2), "ab", summary.table.groupby("instance"), strict=True):
        curves(axes, rows, "window", "mean_loss")
        axes.plot(rows["window"], rows["fluid_loss"], label="w-fluid benchmark", marker=".", **GUIDE)
        title = f"({letter}) {str(name).capitalize()}, T = {rows['horizon'].iloc[0]:,}"
        axes.set(title=title, xlabel="Longest window, w", ylabel="Loss")
        with_thousands(axes.xaxis, axes.yaxis)
        axes.legend()
    return "What the benchmark's window changes"


def findings(summary: Summary) -> Iterator[Claim]:
    def beside(row: pd.DataFrame) -> str:
        return f"benchmark {row['fluid_loss'].iloc[0]:,.0f}, BACID {cells(row, 'mean_loss', ',.0f')[0]}"

    row = summary.rows(instance="Example 1")[-1:]
    verdict = judge_above(row, row["horizon"].iloc[0] / 5) if row["fluid_loss"].iloc[0] == 0 else "fails"
    yield "Example 1: with w = T the benchmark is 0, yet the loss is linear (over T/5)", CLAIMED, beside(row), verdict
    row = summary.rows(instance="bursts", window=1)
    yield (
        "With w = 1 a policy can beat the benchmark",
        CLAIMED,
        beside(row),
        judge_below(row, row["fluid_loss"].iloc[0]),
    )
    rows = summary.table
    limits = rows["fluid_loss"] + rows["bound"]
    ours = f"at most {(rows['idiosyncrasy_loss'] / limits).max():.0%} of that"
    verdict = judge_below(ends(rows, "idiosyncrasy_loss", limits))
    yield "BACID's idiosyncrasy loss is at most the w-fluid benchmark + wT/β", CLAIMED, ours, verdict
