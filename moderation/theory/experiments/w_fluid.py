"""The appendix "Extension to w-fluid benchmarks": a long window promises too much, and a short one too little."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from moderation.presenting.style import GUIDE, with_thousands
from moderation.presenting.text import cells
from moderation.presenting.verdicts import CLAIMED, Claim, judge_above, judge_below
from moderation.simulation.repetition import Repetition
from moderation.theory.drawing import curves
from moderation.theory.fluid import fluid_benchmark
from moderation.theory.policies.olbacid import beta_of
from moderation.theory.shared_instances import one_type
from moderation.theory.summary import Summary, ends
from moderation.theory.sweep import Trial, sweep_trials

_BURST = 10
EXAMPLE = one_type("Example 1", 2_000, arrival_rate={1: 0, 1001: 1}, reviewers={1: 1, 1001: 0})
BURSTS = one_type("bursts", 100_000, [0.8] * _BURST + [0.0] * _BURST, [0.0] * _BURST + [0.6] * _BURST)


def simulate(repetition: Repetition, reduced: bool) -> Summary:
    tables = []
    for instance, windows in [(EXAMPLE, [1, *range(200, 2001, 200)]), (BURSTS, [1, *range(2, 2 * _BURST + 5, 2)])]:
        runs = sweep_trials([Trial(instance, ["bacid"])], repetition)  # The policy does not know the window.
        for window in windows:
            bound = window * instance.horizon / beta_of(instance)
            tables.append(runs.assign(window=window, fluid_loss=fluid_benchmark(instance, window), bound=bound))
    about = f"Example 1 (reviewers, then jobs), and ours with {_BURST} periods of jobs and of reviewers in turn"
    return Summary(pd.concat(tables, ignore_index=True), about, repetition.seed)


def brief(summary: Summary) -> pd.DataFrame:
    rows = pd.concat([group.iloc[[0, len(group) // 2, -1]] for _, group in summary.table.groupby("instance")])
    columns = {"benchmark": rows["fluid_loss"].map("{:,.0f}".format), "BACID's loss": cells(rows, "mean_loss", ",.0f")}
    return rows[["instance", "window"]].join(pd.DataFrame(columns))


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
    verdict = judge_below(row, row["fluid_loss"].iloc[0])
    yield "With w = 1 a policy can beat the benchmark", CLAIMED, beside(row), verdict
    rows = summary.table
    limits = rows["fluid_loss"] + rows["bound"]
    ours = f"at most {(rows['idiosyncrasy_loss'] / limits).max():.0%} of that"
    verdict = judge_below(ends(rows, "idiosyncrasy_loss", limits))
    yield "BACID's idiosyncrasy loss is at most the w-fluid benchmark + wT/β", CLAIMED, ours, verdict
