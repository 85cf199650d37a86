"""The appendix "Extension to holding costs": regret is linear if waiting has a fixed cost, but not if it fades."""

from collections.abc import Iterator

import pandas as pd

from moderation.presenting.verdicts import CLAIMED, Claim, judge_above, judge_below
from moderation.runtime.console import progress
from moderation.simulation.repetition import Repetition
from moderation.theory.shared_instances import balanced_queue, horizons
from moderation.theory.summary import Lines, Summary, ends, slopes_table
from moderation.theory.sweep import Trial, sweep_trials

_OMEGA = 0.5
PREFIX = "holding_adjusted_"


def simulate(repetition: Repetition, reduced: bool) -> Summary:
    trials = []
    for horizon in horizons(3, 4.5 if reduced else 5.5):
        fading = (horizon**-_OMEGA,)
        instances = [
            balanced_queue("fixed cost, β = 0", horizon, (1, 0), beta=0),
            balanced_queue("fixed cost, usual β", horizon, (1, 0)),
            balanced_queue("fading cost, usual β", horizon, fading),
            balanced_queue("fading cost, tuned β", horizon, fading, beta=horizon ** (_OMEGA / 2)),
        ]
        trials += [Trial(instance, ["olbacid"]) for instance in instances]
    about = (
        "there is one type of job, whose arrival rate, service rate and expected loss are all 1/2, over T periods. "
        "With a fixed cost any wait costs 1, and with a fading cost each period of waiting costs 1/√T. A larger β "
        "admits more jobs: the usual β is √T, and the tuned one is T^(1/4). Regret is the loss above the fluid "
        "benchmark, with the cost of waiting, and a slope of s means that it grows as T^s"
    )
    return Summary(sweep_trials(progress(trials, "holding-cost", len(trials)), repetition), about, repetition.seed)


def lines_of(summary: Summary, cost: str = "") -> Lines:
    names = [name for name in summary.table["instance"] if name.startswith(cost)]
    return {name[0].upper() + name[1:]: {"instance": name} for name in names}


def brief(summary: Summary) -> pd.DataFrame:
    return slopes_table(summary, lines_of(summary), PREFIX)


def findings(summary: Summary) -> Iterator[Claim]:
    rows = summary.table[summary.table["instance"].str.startswith("fixed")]
    ours = f"The regret is at least {(rows[f'{PREFIX}regret'] / rows['horizon']).min():.3f} T at every horizon."
    verdict = judge_above(ends(rows, f"{PREFIX}regret", rows["horizon"] / 4), 0)
    yield "Proposition 2: if any wait costs 1, the regret over T periods is at least T/4.", CLAIMED, ours, verdict
    slope = summary.slope(f"{PREFIX}loss", instance="fading cost, tuned β")
    statement = (
        "Proposition 3: if a period's wait costs 1/√T and β is T^(1/4), OLBACID's regret grows no faster than "
        "T^0.75, to within 0.05 in the exponent."
    )
    yield statement, "0.75", slope.sentence(), judge_below(slope.as_table(), 0.8)
