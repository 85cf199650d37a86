"""`moderation plan`."""

from typing import Annotated

from typer import BadParameter

from moderation.cli import options
from moderation.cli.options import clock, option
from moderation.runtime.console import notice
from moderation.runtime.files import make_folder, refuse_overwriting

_TARGET = "The target: at most this percent of the comments is misclassified at the end."
_COMMENTS = "The comments that arrive in a day. With --reviews-per-reviewer, it turns a ratio into a headcount."
_REVIEWS = "The reviews that one reviewer finishes in a day."
_WAIT = (
    "A second kind of target: 95% of the queued comments are taken within this time. One that expires or is never "
    "taken counts as late. The table must span twice as long."
)
_MOST = "The most reviewers that an hour may have."


def plan(
    shared: options.ByTheClock,
    online: options.Online,
    target_pct: Annotated[float | None, option("X", _TARGET)] = None,
    target_wait_seconds: Annotated[float | None, clock("S", _WAIT)] = None,
    max_reviewers: Annotated[int | None, clock("N", _MOST, "100,000")] = None,
    offline: options.OptionalOffline = None,
    policy: options.Policies = None,
    comments_per_day: Annotated[float | None, option("N", _COMMENTS)] = None,
    reviews_per_reviewer: Annotated[float | None, option("N", _REVIEWS)] = None,
    out: options.OptionalOut = None,
    as_json: options.AsJson = False,
    model_name: options.ModelName = None,
) -> None:
    """Find out how many reviewers it takes to meet a target.

    For each policy, it searches for the smallest review ratio, which is the number of reviews for each arriving
    comment. By the clock, it finds the reviewers for each hour instead.

    Example:
        moderation plan online.parquet --target-pct 5 --comments-per-day 1000000 --reviews-per-reviewer 800
    """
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
