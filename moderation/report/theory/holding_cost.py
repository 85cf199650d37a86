"""The two propositions on holding costs."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from moderation.report.theory.log_log import Lines, guide, regret_lines, slopes_table
from moderation.report.theory.summary import Summary, ends
from moderation.report.verdicts import CLAIMED, Claim, judge_above, judge_below

_PREFIX = "holding_adjusted_"


def _lines(summary: Summary, cost: str = "") -> Lines:
    return {
        name[0].upper() + name[1:]: {"instance": name} for name in summary.table["instance"] if name.startswith(cost)
    }


def brief(summary: Summary) -> pd.DataFrame:
    return slopes_table(summary, _lines(summary), _PREFIX)


def draw(figure: Figure, summary: Summary) -> str:
    figure.set_size_inches(7.2, 3.9)
    fixed, fading = figure.subplots(1, 2, sharey=True)
    regret_lines(fixed, summary, _lines(summary, "fixed"), _PREFIX)
    horizons = summary.table["horizon"].drop_duplicates()
    guide(fixed, horizons, horizons / 4, "The lower bound, T/4", "--")
    fixed.set(title="(a) Any wait costs 1", ylabel="Holding-adjusted regret")
    regret_lines(fading, summary, _lines(summary, "fading"), _PREFIX)
    fading.set(title="(b) A period's wait costs 1/√T", ylabel="")
    for axes in (fixed, fading):
        axes.legend(fontsize=7.5, loc="upper left")
    return "OLBACID when waiting has a cost"


def findings(summary: Summary) -> Iterator[Claim]:
    rows = summary.table[summary.table["instance"].str.startswith("fixed")]
    ours = f"at least {(rows[f'{_PREFIX}regret'] / rows['horizon']).min():.3f} T"
    verdict = judge_above(ends(rows, f"{_PREFIX}regret", rows["horizon"] / 4), 0)
    yield "Proposition 2: with a fixed cost, regret is at least T/4", CLAIMED, ours, verdict
    slope = summary.slope(f"{_PREFIX}loss", instance="fading cost, tuned β")
    statement = "Proposition 3: with a fading cost and the tuned β, the slope is at most 1 − ω/2, plus 0.05"
    yield statement, "0.75", str(slope), judge_below(slope.as_table(), 0.8)
