"""`moderation replay`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from moderation.cli import options
from moderation.cli.options import option
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError
from moderation.runtime.files import check_table_name, make_folder, refuse_overwriting

_PAGE = "replay.html"
_RATIOS = option("R", "Repeatable: reviews per arriving comment, 0 to 1.", "0.01 to 0.05")
_RESAMPLE = "Add wider intervals, which also cover the choice of comments."
_SCHEDULE = option("FILE", "A schedule in place of a ratio: period, and review_ratio or reviewers.")


def replay(
    shared: options.ByGroup,
    online: options.Online,
    offline: options.OptionalOffline = None,
    policy: options.Policies = None,
    review_ratio: Annotated[list[float] | None, _RATIOS] = None,
    capacity: Annotated[Path | None, _SCHEDULE] = None,
    reviewers: Annotated[list[float] | None, option("N", "Repeatable: with --time, reviewers at all hours.")] = None,
    roster: Annotated[
        Path | None, option("FILE", "With --time: reviewers by hour, weekday or date, or shifts.")
    ] = None,
    out: Annotated[Path | None, option("DIR", f"Folder for the page {_PAGE}.")] = None,
    baseline: Annotated[str | None, option("NAME", "The policy that gaps are measured from.", "the first")] = None,
    decisions: Annotated[Path | None, option("FILE", "Write the first run's decisions, as .csv or .parquet.")] = None,
    resample: Annotated[bool, Option("--resample", help=_RESAMPLE)] = False,
    as_json: options.AsJson = False,
    model_name: options.ModelName = None,
) -> None:
    """Print how many comments each policy leaves misclassified, and what its queue looks like."""
    if decisions and shared.estimate:
        raise ModerationError("With --estimate, most labels are drawn at random, so it writes no --decisions.")
    outputs = [path for path in (decisions, out and out / _PAGE) if path]
    refuse_overwriting([online, offline, capacity, roster, shared.params, shared.groups, *shared.label_files], outputs)
    if decisions:
        check_table_name(decisions, "--decisions")

    from moderation.advice.decisions import decisions_table, write_decisions
    from moderation.advice.replay import replay_table
    from moderation.advice.replay_text import replay_text
    from moderation.presenting.text import json_list

    inputs = shared.timed_inputs(model_name, reviewers=reviewers or None, roster=roster)
    setup, policies = inputs.with_policies(online, offline, policy)
    capacities = inputs.capacities(setup, review_ratio, capacity, reviewers or (), roster)
    for path in outputs:
        make_folder(path.parent)
    if decisions:
        table = decisions_table(setup, policies, capacities)
    summary = replay_table(setup, policies, capacities, baseline, resample)
    if decisions:
        write_decisions(table, setup.study, decisions)
        notice(f"{decisions}: {len(table):,} rows, one for each policy, review ratio and comment.")
    if out:
        from moderation.advice.replay_page import write_replay_page  # It loads matplotlib.

        write_replay_page(out / _PAGE, summary, setup, policies, capacities)
        notice(f"Page: {out / _PAGE}")
    if capacity:
        notice(f"The review ratio is the mean of the schedule in {capacity}.")
    if as_json and shared.runs == 1:
        notice("One run has no interval, so ci_low and ci_high are null.")
    print(json_list(summary) if as_json else replay_text(summary, setup))
