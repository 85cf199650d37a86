"""The appendix "Extension to w-fluid benchmarks": a long window promises too much, and a short one too little."""

from collections.abc import Iterator

import pandas as pd

from moderation.presenting.text import cells
from moderation.presenting.verdicts import CLAIMED, Claim, judge_above, judge_below
from moderation.simulation.repetition import Repetition
from moderation.theory.fluid import fluid_benchmark
from moderation.theory.policies.algorithms import beta_of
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
    about = (
        "in the paper's Example 1, the reviewers work only in the first half of the T periods, and jobs arrive only in "
        f"the second. In our own bursts, {_BURST} periods of jobs and {_BURST} periods of reviewers take turns. The "
        "w-fluid benchmark is the least loss if the reviewers' time can be moved freely within windows of up to w "
        "periods. BACID's admission parameter β is √T"
    )
    return Summary(pd.concat(tables, ignore_index=True), about, repetition.seed)


def brief(summary: Summary) -> pd.DataFrame:
    rows = pd.concat([group.iloc[[0, len(group) // 2, -1]] for _, group in summary.table.groupby("instance")])
    columns = {"benchmark": rows["fluid_loss"].map("{:,.0f}".format), "BACID's loss": cells(rows, "mean_loss", ",.0f")}
    return rows[["instance", "window"]].join(pd.DataFrame(columns))


def findings(summary: Summary) -> Iterator[Claim]:
    def beside(row: pd.DataFrame) -> str:
        benchmark, loss = row["fluid_loss"].iloc[0], cells(row, "mean_loss", ",.0f")[0]
        return f"The benchmark is {benchmark:,.0f}, and BACID loses {loss}."

    row = summary.rows(instance="Example 1")[-1:]
    verdict = judge_above(row, row["horizon"].iloc[0] / 5) if row["fluid_loss"].iloc[0] == 0 else "fails"
    statement = "Example 1: with one window of all T periods the benchmark is 0, yet BACID loses over T/5."
    yield statement, CLAIMED, beside(row), verdict
    row = summary.rows(instance="bursts", window=1)
    verdict = judge_below(row, row["fluid_loss"].iloc[0])
    statement = "With windows of one period, a policy can lose less than the benchmark if jobs come in bursts."
    yield statement, CLAIMED, beside(row), verdict
    rows = summary.table
    limits = rows["fluid_loss"] + rows["bound"]
    ours = f"That loss is at most {(rows['idiosyncrasy_loss'] / limits).max():.0%} of this bound."
    verdict = judge_below(ends(rows, "idiosyncrasy_loss", limits))
    statement = "BACID's expected loss on the jobs that it does not admit is at most the w-fluid benchmark plus wT/β."
    yield statement, CLAIMED, ours, verdict
