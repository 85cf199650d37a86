"""`moderation replay`."""

from pathlib import Path
from typing import Annotated

from moderation.cli import options
from moderation.cli.help import OUTPUT
from moderation.cli.options import clock, flag, option, output
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError
from moderation.runtime.files import check_table_name, make_folder, refuse_overwriting

_PAGE = "replay.html"
_RATIO = "The review capacity: how many reviews are finished for each arriving comment, from 0 to 1."
_SCHEDULE = "In place of --review-ratio, a table of the ratio over time. The results carry its mean."
_BASELINE = "The policy that gaps are measured from."
_REVIEWERS = "The capacity by the clock: so many reviewers are on duty at all hours. N may be a fraction."
_ROSTER = "In place of --reviewers, a table of who is on duty when."
_OUT = f"The folder for {_PAGE}, a page with the answer, a figure and the tables."
_DECISIONS = "Write the first run's decision on each comment, as .csv or .parquet."
_RESAMPLE = "Add wider intervals, which also cover the choice of comments. This more than doubles the time."


def replay(
    shared: options.ByGroup,
    online: options.Online,
    offline: options.OptionalOffline = None,
    policy: options.Policies = None,
    review_ratio: Annotated[list[float] | None, option("R", _RATIO, "0.01, 0.02, 0.03, 0.04 and 0.05")] = None,
    capacity: Annotated[Path | None, option("FILE", _SCHEDULE)] = None,
    reviewers: Annotated[list[float] | None, clock("N", _REVIEWERS)] = None,
    roster: Annotated[Path | None, clock("FILE", _ROSTER)] = None,
    out: Annotated[Path | None, output("DIR", _OUT)] = None,
    baseline: Annotated[str | None, output("NAME", _BASELINE, "the first")] = None,
    decisions: Annotated[Path | None, output("FILE", _DECISIONS)] = None,
    resample: Annotated[bool, flag("--resample", _RESAMPLE, OUTPUT)] = False,
    as_json: options.AsJson = False,
    model_name: options.ModelName = None,
) -> None:
    """Find out which policy makes the fewest mistakes on your comments.

    Each policy meets the comments in their order, with simulated reviewers. The answer comes first, and then each
    policy's mistakes and its queue.

    Example:
        moderation replay online.parquet --offline offline.parquet --review-ratio 0.02
    """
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
