"""A team's own replay: what each policy leaves misclassified, and what its queue looks like."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from moderation.advice.groups import GroupTally, groups_text
from moderation.advice.precision import against_floors, precision_columns, precision_note
from moderation.advice.resampling import WIDE, WIDE_NOTE, resampled_radii, with_wide_ends
from moderation.formats.runs import Study
from moderation.policies.choice import Choice, name_of, threshold_used
from moderation.policies.registry import HINDSIGHT, HINDSIGHT_NOTE
from moderation.presenting.precision import summarise_with_precision
from moderation.presenting.statistics import gaps_to
from moderation.presenting.text import cells, method, pipe_table, stream_summary
from moderation.runtime.console import printable
from moderation.runtime.errors import ModerationError
from moderation.simulation.capacity import Capacity
from moderation.simulation.loop import Outcome
from moderation.simulation.measures import final_measures, removal_measures
from moderation.simulation.repetition import Row
from moderation.simulation.setup import Setup
from moderation.simulation.sweep import Scenario

_COUNTS = {"wrongly_kept": "wrongly kept", "wrongly_removed": "wrongly removed", "reviews_used": "reviews"}
_COUNTS |= {"backlog": "backlog", "wait_median": "median wait", "wait_p95": "95th pct. wait"}
_ESTIMATES = {"estimated_miss_rate": "miss rate", "estimated_false_alarm_rate": "false-alarm rate"}
_FINDINGS = ["precision_bound", *_ESTIMATES]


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
    tally, keys = GroupTally(setup.online.scores) if setup.online.scores.groups else None, ["review_ratio"]
    runs = setup.at_ratios(policies, capacities, "replaying", partial(_measure, tally))
    runs = against_floors(runs, policies, setup.policy)
    measures = "misclassified_pct", "loss", "violating_reviewed", *_COUNTS, "second_opinions"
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
    row: Row = final_measures(scenario.stream, outcome, scenario.settings.legitimate_value, queue=True)
    return [row | removal_measures(scenario.stream, outcome) | ({"groups": tally.mistakes(outcome)} if tally else {})]


def replay_text(summary: pd.DataFrame, study: Study, weighted: bool) -> str:
    """Return the table as a terminal shows it. `weighted` adds the loss, which otherwise just counts mistakes."""
    settings = summary[["policy", "review_ratio"]].rename(columns={"review_ratio": "review ratio"})
    measures = {"misclassified %": ("misclassified_pct", ".2f")}
    if weighted:
        measures["loss"] = "loss", ",.1f"
    if summary["policy"].nunique() > 1:
        measures[f"paired gap to {summary['baseline'].iloc[0]}"] = "gap", "+.2f"
    results = {label: cells(summary, *measure) for label, measure in measures.items()}
    shown = _COUNTS | ({"second_opinions": "second opinions"} if summary["second_opinions"].any() else {})
    counts = {label: summary[name].map("{:,.0f}".format).replace("nan", "") for name, label in shown.items()}
    of_labels = " They cover the missing labels too." * bool(study.basis and study.runs > 1)
    parts = [
        f"{study.source}\n{stream_summary(study)} {method(study)}{of_labels}",
        pipe_table(settings.assign(**results, **precision_columns(summary))),
        precision_note(summary),
        "Means of a run. Waits are of the reviewed comments, in arrivals. The backlog is still waiting at the end.",
        pipe_table(settings.assign(**counts)),
    ]
    if "wide_ci_low" in summary:
        wide = {label: cells(summary, *measure, kind=WIDE) for label, measure in measures.items()}
        parts += [WIDE_NOTE, pipe_table(settings.assign(**wide))]
    if "estimated_miss_rate" in summary:
        rates = {label: cells(summary, name, ".3f") for name, label in _ESTIMATES.items()}
        estimates = settings.assign(**rates)[summary["estimated_miss_rate"].notna()]
        parts += ["The reviewers' error rates, as estimated from double reviews by the end.", pipe_table(estimates)]
    if "groups" in summary:
        parts.append(groups_text(summary))
    return printable("\n\n".join(parts + [HINDSIGHT_NOTE] * (not summary["feasible"].all())))
