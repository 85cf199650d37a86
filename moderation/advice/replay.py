"""A team's own replay: what each policy leaves misclassified, and what its queue looks like."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from moderation.advice.clock.results import MEASURES
from moderation.advice.groups import GroupTally
from moderation.advice.precision import against_floors
from moderation.advice.resampling import resampled_radii, with_wide_ends
from moderation.policies.choice import Choice, name_of, threshold_used
from moderation.policies.registry import HINDSIGHT
from moderation.presenting.precision import summarise_with_precision
from moderation.presenting.statistics import gaps_to
from moderation.runtime.errors import ModerationError
from moderation.simulation.capacity import Capacity, columns_of
from moderation.simulation.outcome import Outcome
from moderation.simulation.repetition import Row
from moderation.simulation.setup import Setup
from moderation.simulation.sweep import Scenario, with_queue

COUNTS = {"wrongly_kept": "wrongly kept", "wrongly_removed": "wrongly removed", "reviews_used": "reviews"}
QUEUE = {"backlog": "backlog", "wait_median": "median wait", "wait_p95": "95th pct. wait"}
ESTIMATES = {"estimated_miss_rate": "miss rate", "estimated_false_alarm_rate": "false-alarm rate"}
_FINDINGS = ["precision_bound", *ESTIMATES]


def replay_table(
    setup: Setup,
    policies: Sequence[Choice],
    capacities: Sequence[Capacity],
    baseline: str | None,
    resample: bool = False,
) -> pd.DataFrame:
    """Return a row for each policy and capacity, with its paired gap to the baseline, or else to the first policy."""
    names, study = [name_of(policy) for policy in policies], setup.study
    if (baseline := names[0] if baseline is None else baseline) not in names:
        raise ModerationError(f"The baseline {baseline} is not replayed. Choose from: {', '.join(names)}.")
    radii = resampled_radii(setup, policies, capacities, baseline) if resample else None
    tally = GroupTally(setup.online.scores) if setup.online.scores.groups else None
    keys = list(columns_of(capacities[0]))
    runs = setup.at_ratios(policies, capacities, "replaying", partial(_measure, tally))
    runs = against_floors(runs, policies, setup.policy)
    measures: tuple[str, ...] = "misclassified_pct", "loss", "violating_reviewed", *COUNTS, *QUEUE, "second_opinions"
    if setup.work:
        measures = tuple(dict.fromkeys([*measures, *MEASURES]))
    widening, theirs = setup.widening, runs[runs["policy"] == baseline]
    table = summarise_with_precision(
        runs, ["threshold_percentile", *keys], *measures, *runs.filter(_FINDINGS), widening=widening
    )
    if tally:
        groups = {point: tally.summary(rows["groups"]) for point, rows in runs.groupby(["policy", *keys])}
        table["groups"] = pd.Series([groups[point] for point in table.set_index(["policy", *keys]).index], dtype=object)
    for measure, name in [("misclassified_pct", "gap"), ("loss", "loss_gap")]:
        table = table.merge(gaps_to(runs, theirs, keys, ["policy", *keys], measure, name, widening))
    table = table if radii is None else with_wide_ends(table, radii)
    fixed = table["policy"].map({name_of(policy): threshold_used(policy, setup.policy)[1] for policy in policies})
    if fixed.notna().any():
        table["threshold"] = fixed
    return table.assign(baseline=baseline, feasible=table["policy"] != HINDSIGHT, **study.result_columns)


def _measure(tally: GroupTally | None, scenario: Scenario, outcome: Outcome) -> list[Row]:
    return [row | ({"groups": tally.mistakes(outcome)} if tally else {}) for row in with_queue(scenario, outcome)]
