"""Four ways to explore (the appendix "The failure of other exploration heuristics")."""

from collections.abc import Iterator
from itertools import pairwise

import pandas as pd
from matplotlib.figure import Figure

from moderation import published
from moderation.presenting.statistics import paired_gap
from moderation.presenting.style import with_thousands
from moderation.presenting.text import cells
from moderation.presenting.verdicts import CLAIMED, Claim, judge_above, judge_below, judge_within
from moderation.simulation.outcome import Outcome
from moderation.simulation.repetition import Repetition, Row
from moderation.theory.cost import Cost
from moderation.theory.drawing import curves
from moderation.theory.instance import Instance, JobType, Tuning
from moderation.theory.measures import mean_is_positive
from moderation.theory.shared_instances import checkpoints, coin
from moderation.theory.stream import TypedStream
from moderation.theory.summary import Summary, ends
from moderation.theory.sweep import Trial, sweep_trials

_TYPES = {
    "1": JobType(arrival_rate=0.5, service_rate=0.4, cost=coin(0.49)),
    "2": JobType(arrival_rate=0.5, service_rate=0.1, cost=Cost(values=[1, -0.3], probabilities=[0.3, 0.7])),
}
INSTANCE = Instance(name="two types", horizon=100_000, types=_TYPES, policy=Tuning(constants=False))
_PERIODS = checkpoints(INSTANCE.horizon)
_PUBLISHED = published.EXPLORATION_LOSS


def simulate(repetition: Repetition, reduced: bool) -> Summary:
    trial = Trial(INSTANCE, list(_PUBLISHED), also_measure=_wrong_sign)
    about = "the paper's two types for comparing ways to explore, T = 100,000"
    return Summary(sweep_trials([trial], repetition), about, repetition.seed, _PERIODS)


def _wrong_sign(stream: TypedStream, outcome: Outcome) -> Row:
    return {"wrong_sign_pct": 100.0 * ~mean_is_positive(1, stream, outcome, _PERIODS)}


def with_published(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(half_of_mean_loss=table["mean_loss"] / 2, published_loss=table["policy"].map(_PUBLISHED))


def brief(summary: Summary) -> pd.DataFrame:
    table = with_published(summary.table)
    columns = {"policy": table["policy"], "loss": cells(table, "mean_loss", ",.0f")}
    columns["half of it"] = table["half_of_mean_loss"].map("{:,.0f}".format)
    columns["published"] = table["published_loss"].map("{:,}".format)
    columns["runs ending with the wrong sign (%)"] = cells(table, "wrong_sign_pct", ".1f")
    return pd.DataFrame(columns)


def draw(figure: Figure, summary: Summary) -> str:
    figure.set_size_inches(5.5, 4)
    axes = figure.subplots()
    curves(axes, summary.curves, "period", "wrong_sign_pct")
    axes.set(xlabel="Period", ylabel="Runs that would accept a type-2 job (%)")
    with_thousands(axes.xaxis)
    axes.legend()
    return "How often the estimate has the wrong sign"


def findings(summary: Summary) -> Iterator[Claim]:
    fluid, best = summary.table["fluid_loss"].iloc[0], min(_PUBLISHED.values())
    ours = f"none can be below the fluid benchmark, {fluid:,.0f}"
    yield "The published losses are possible", f"from {best:,}", ours, "holds" if best >= fluid else "fails"
    for policy, loss in _PUBLISHED.items():
        row = summary.rows(policy=policy)
        ours = f"{cells(row, 'mean_loss', ',.0f')[0]}, {row['mean_loss'].iloc[0] / (2 * loss) - 1:+.1%}"
        verdict = judge_within(row, 0.98 * 2 * loss, 1.02 * 2 * loss)
        yield f"{policy} is within 2% of twice its published loss", f"2 × {loss:,}", ours, verdict
    order = sorted(_PUBLISHED, key=_PUBLISHED.__getitem__)
    gaps = pd.concat([paired_gap(summary.each_run, ["horizon"], "loss", *pair) for pair in pairwise(order)])
    ours = " < ".join(summary.table.sort_values("mean_loss")["policy"])
    yield "The losses are in the published order", CLAIMED, ours, judge_below(gaps)
    for policy in _PUBLISHED:
        rows = summary.curves[summary.curves["policy"] == policy]
        wrong, intervals = rows["wrong_sign_pct"], ends(rows, "wrong_sign_pct")
        if policy.startswith("bacid-ucb"):
            statement = f"{policy} has the wrong sign in 20% of runs or more, throughout"
            yield statement, CLAIMED, f"at least {wrong.min():.1f}%", judge_above(intervals, 20)
        else:
            statement = f"{policy} learns the sign (wrong in under 20% of runs at the end)"
            yield statement, CLAIMED, f"{wrong.iloc[-1]:.1f}%", judge_below(intervals[-1:], 20)
