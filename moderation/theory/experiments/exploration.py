"""Four ways to explore (the appendix "The failure of other exploration heuristics")."""

from collections.abc import Iterator
from itertools import pairwise

import pandas as pd

from moderation import published
from moderation.presenting.statistics import paired_gap
from moderation.presenting.text import cells
from moderation.presenting.verdicts import CLAIMED, Claim, judge_above, judge_below, judge_within
from moderation.simulation.outcome import Outcome
from moderation.simulation.repetition import Repetition, Row
from moderation.theory.cost import Cost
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
    about = (
        "the paper compares four ways to explore on these two types of job, over 100,000 periods. Type 2 is slow to "
        "review, and should be rejected although most of its jobs are harmless"
    )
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


def findings(summary: Summary) -> Iterator[Claim]:
    fluid, best = summary.table["fluid_loss"].iloc[0], min(_PUBLISHED.values())
    statement = "The losses that the paper prints for the four ways to explore are possible."
    ours = f"No policy can expect to lose less than the fluid benchmark, which is {fluid:,.0f}."
    yield statement, f"from {best:,}", ours, "holds" if best >= fluid else "fails"
    for policy, loss in _PUBLISHED.items():
        row = summary.rows(policy=policy)
        difference = row["mean_loss"].iloc[0] / (2 * loss) - 1
        ours = f"It loses {cells(row, 'mean_loss', ',.0f')[0]}, a difference of {difference:+.1%}."
        verdict = judge_within(row, 0.98 * 2 * loss, 1.02 * 2 * loss)
        yield f"The loss of {policy} is within 2% of twice its published loss.", f"2 × {loss:,}", ours, verdict
    order = sorted(_PUBLISHED, key=_PUBLISHED.__getitem__)
    gaps = pd.concat([paired_gap(summary.each_run, ["horizon"], "loss", *pair) for pair in pairwise(order)])
    ours = f"The order is {' < '.join(summary.table.sort_values('mean_loss')['policy'])}."
    yield "The four policies' losses are in the published order.", CLAIMED, ours, judge_below(gaps)
    for policy in _PUBLISHED:
        rows = summary.curves[summary.curves["policy"] == policy]
        wrong, intervals = rows["wrong_sign_pct"], ends(rows, "wrong_sign_pct")
        if policy.startswith("bacid-ucb"):
            statement = f"At all times, {policy} would wrongly accept a type-2 job in 20% of runs or more."
            ours = f"The share of such runs is never below {wrong.min():.1f}%."
            yield statement, CLAIMED, ours, judge_above(intervals, 20)
        else:
            statement = f"At the end, {policy} would wrongly accept a type-2 job in under 20% of runs."
            ours = f"The share of such runs ends at {wrong.iloc[-1]:.1f}%."
            yield statement, CLAIMED, ours, judge_below(intervals[-1:], 20)
