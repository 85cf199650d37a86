"""How regret grows with the horizon and with the number of types, beside Theorems 1 to 5.

Theorems 3 and 5 hide constants, so no finite horizon can refute them: a steeper slope than theirs is "unclear".
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from moderation.presenting.statistics import paired_gap
from moderation.presenting.text import cells
from moderation.presenting.verdicts import CLAIMED, Claim, judge_above, judge_below, judge_within
from moderation.runtime.console import progress
from moderation.simulation.repetition import Repetition
from moderation.theory.instance import Instance, JobType, Tuning
from moderation.theory.policies.algorithms import regret_bound
from moderation.theory.registry import TYPED_POLICIES
from moderation.theory.shared_instances import balanced_queue, coin, horizons
from moderation.theory.summary import Lines, Summary, ends, log_slope, slopes_table
from moderation.theory.sweep import Trial, sweep_trials

_TYPE_COUNTS = (4, 16, 64, 256)
_PLAIN, _MANY, _RIDGE = ", bounds without constants", "many types", "colbacid-ridge"
BACID_LINES: Lines = {"BACID": {"instance": "lower bound"}}
OLBACID_LINES: Lines = {
    name.capitalize(): {"instance": name} for name in ("margin", "no margin", f"margin{_PLAIN}", f"no margin{_PLAIN}")
}


def simulate(repetition: Repetition, reduced: bool) -> Summary:
    trials = list(_trials(reduced))
    runs = sweep_trials(progress(trials, "regret", len(trials)), repetition)
    about = (
        "BACID runs on the one type of job of the paper's Theorem 2. OLBACID runs on the two types of its Theorem 4, "
        "whose mean costs are close to 0 (no margin), and on a variant where they are not (margin). OLBACID and "
        "COLBACID also run on K types of our own. Regret is the loss above the fluid benchmark over T periods, and a "
        "slope of s means that it grows as T^s"
    )
    return Summary(runs, about, repetition.seed)


def _trials(reduced: bool) -> Iterator[Trial]:
    for horizon in horizons(3, 5 if reduced else 6):
        instance = balanced_queue("lower bound", horizon)
        yield Trial(instance, ["bacid"], {"bound": regret_bound(instance)})
    for horizon in horizons(4, 5 if reduced else 6):
        for margin in (True, False):
            for constants in (True, False):
                yield Trial(_two_coins(horizon, margin, constants), ["olbacid"])
    for horizon in horizons(3.5, 4.5 if reduced else 5.5):
        for types in _TYPE_COUNTS:
            yield Trial(_many_types(horizon, types), ["olbacid", _RIDGE])


def _two_coins(horizon: int, margin: bool, constants: bool) -> Instance:
    """Without a margin this is Theorem 4's setting (a). With one, both costs are positive 3 times in 4: η = 1/2."""
    first, second = (0.75, 0.75) if margin else (0.5, (1 + horizon ** (-1 / 3)) / 2)
    costs = {"1": coin(first, size=4), "2": coin(second)}
    types = {name: JobType(arrival_rate=0.5, service_rate=0.5, cost=cost) for name, cost in costs.items()}
    name = ("margin" if margin else "no margin") + ("" if constants else _PLAIN)
    return Instance(name=name, horizon=horizon, types=types, policy=Tuning(constants=constants))


def _many_types(horizon: int, count: int) -> Instance:
    """A type violates with the chance p, evenly spread over (0, 1). Its losses are its two features, p and 1 − p."""
    chances = [(index + 0.5) / count for index in range(count)]
    types = {
        str(index): JobType(arrival_rate=1 / count, service_rate=0.25, cost=coin(p), features=[p, 1 - p])
        for index, p in enumerate(chances, 1)
    }
    return Instance(name=_MANY, horizon=horizon, types=types)


def lines_by_types(summary: Summary) -> Lines:
    counts = summary.rows(instance=_MANY)["types"]
    return {
        f"{TYPED_POLICIES[policy].label}, K = {count}": {"instance": _MANY, "policy": policy, "types": count}
        for count in (counts.min(), counts.max())
        for policy in ("olbacid", _RIDGE)
    }


def at_largest_horizon(summary: Summary) -> pd.DataFrame:
    return summary.rows(instance=_MANY, horizon=summary.rows(instance=_MANY)["horizon"].max())


def brief(summary: Summary) -> pd.DataFrame:
    olbacid = {f"OLBACID, {label.lower()}": chosen for label, chosen in OLBACID_LINES.items()}
    return slopes_table(summary, BACID_LINES | olbacid | lines_by_types(summary))


def findings(summary: Summary) -> Iterator[Claim]:
    rows, slope = summary.rows(instance="lower bound"), summary.slope(instance="lower bound")
    verdict = judge_within(slope.as_table(), 0.45, 0.55)
    statement = "Theorems 1 and 2: BACID's regret grows as T^0.5, to within 0.05 in the exponent."
    yield statement, "0.5", slope.sentence(), verdict
    ours = f"The regret is at most {(rows['regret'] / rows['bound']).max():.0%} of the bound."
    verdict = judge_below(ends(rows, "regret", rows["bound"]))
    yield "Theorem 1: BACID's regret is below the theorem's explicit bound at every horizon.", CLAIMED, ours, verdict
    statement = "Theorem 2: from T = 10,000 on, BACID's regret is at least √T/200."
    yield _at_least(statement, rows[rows["horizon"] >= 10_000], 1 / 2, 200)
    statement = "Theorem 4: without a margin, OLBACID's regret is at least T^(2/3)/36."
    yield _at_least(statement, summary.rows(instance="no margin"), 2 / 3, 36)

    for label, chosen in OLBACID_LINES.items():
        margin = label.startswith("Margin")
        bound = ("√(T ln T)", 1 / 2, 1 / 2) if margin else ("T^(2/3) (ln T)^(1/3)", 2 / 3, 1 / 3)
        plain = ", and with no constants in its confidence bounds" if label.endswith(_PLAIN) else ""
        subject = f"Theorem 3: {'with' if margin else 'without'} a margin{plain}, OLBACID's regret"
        yield _no_steeper(subject, summary, chosen, *bound)
    chosen = list(lines_by_types(summary).values())[-1]
    subject = f"Theorem 5: with {chosen['types']} types, COLBACID's regret"
    yield _no_steeper(subject, summary, chosen, "(T ln T)^(2/3)", 2 / 3, 2 / 3)

    last = at_largest_horizon(summary)
    most_types = last[last["types"] == last["types"].max()]
    runs = summary.each_run.merge(most_types[["policy", "instance", "types", "horizon"]])
    gap = paired_gap(runs, ["horizon"], "loss", _RIDGE, "olbacid")
    ours = f"With {last['types'].max()} types, its loss minus OLBACID's is {cells(gap, 'mean', '+,.0f')[0]}."
    yield "With many types of job, COLBACID loses less than OLBACID.", CLAIMED, ours, judge_below(gap)


def _at_least(statement: str, rows: pd.DataFrame, power: float, divisor: float) -> Claim:
    bound = rows["horizon"] ** power / divisor
    ours = f"The regret is at least {(rows['regret'] / bound).min():,.0f} times the bound."
    return statement, CLAIMED, ours, judge_above(ends(rows, "regret", bound), 0)


def _no_steeper(
    subject: str, summary: Summary, chosen: dict[str, object], bound: str, power: float, log_power: float
) -> Claim:
    """Compare the regret's slope with that of the bound T^power (ln T)^log_power over the same horizons."""
    horizons, slope = summary.rows(**chosen)["horizon"].to_numpy(), summary.slope("loss", **chosen)
    theirs = float(log_slope(horizons, horizons**power * np.log(horizons) ** log_power))
    verdict = "holds" if slope.ci_high <= theirs + 0.05 else "unclear"
    statement = f"{subject} grows no faster than {bound}, to within 0.05 in the exponent."
    why_open = f" That is above the bound's {theirs:.2f}, but the theorem hides constants, so it is not refuted."
    ours = slope.sentence() + (why_open if verdict != "holds" and slope.mean > theirs else "")
    return statement, f"{theirs:.2f}", ours, verdict
