"""`moderation plan`."""

from typing import Annotated

from typer import BadParameter

from moderation.cli import options
from moderation.cli.options import option
from moderation.runtime.console import notice
from moderation.runtime.files import make_folder, refuse_overwriting


def plan(
    shared: options.ByTheClock,
    online: options.Online,
    target_pct: Annotated[float | None, option("X", "The most comments to leave misclassified, in percent.")] = None,
    target_wait_seconds: Annotated[
        float | None, option("S", "With --time: a limit on the 95th percentile wait.")
    ] = None,
    max_reviewers: Annotated[int | None, option("N", "With --time: the most reviewers in one hour.")] = None,
    offline: options.OptionalOffline = None,
    policy: options.Policies = None,
    comments_per_day: Annotated[float | None, option("N", "For the headcount.")] = None,
    reviews_per_reviewer: Annotated[float | None, option("N", "For the headcount: one reviewer's daily work.")] = None,
    out: options.OptionalOut = None,
    as_json: options.AsJson = False,
    model_name: options.ModelName = None,
) -> None:
    """Find the smallest review ratio and headcount, or with --time the roster, at which each policy meets a target."""
    if target_pct is None and target_wait_seconds is None:
        raise BadParameter("Give --target-pct, or with --time give --target-wait-seconds.")

    from moderation.advice.plan.request import Request
    from moderation.advice.plan.result import PAGE, csv_files
    from moderation.advice.plan.roster_result import roster_files
    from moderation.presenting.text import json_list

    request = Request(target_pct, comments_per_day, reviews_per_reviewer, target_wait_seconds, max_reviewers)
    setup, policies = shared.timed_inputs(model_name, **request.needing_a_clock).with_policies(online, offline, policy)
    if out:
        rosters = roster_files(out, policies) if setup.work else []
        refuse_overwriting([online, offline, *shared.label_files], [*csv_files(out), *rosters, out / PAGE])
        make_folder(out)
    found = request.answered(setup, policies)
    if out:
        found.write(out)
    print(json_list(found.table) if as_json else found.text())
    if setup.work:
        notice(f"\nPage: {out / PAGE}" if out else "\nFor the roster as a file, and the page, give --out.")
    else:
        notice(f"\nFigure: {out / 'plan.png'}\nPage: {out / PAGE}" if out else "\nFor the figure, give --out.")
