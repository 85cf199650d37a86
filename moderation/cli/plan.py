"""`moderation plan`."""

from typing import Annotated

from moderation.cli import options
from moderation.cli.options import option
from moderation.runtime.console import notice
from moderation.runtime.files import make_folder, refuse_overwriting


def plan(
    shared: options.UnderConditions,
    online: options.Online,
    target_pct: Annotated[float, option("X", "The most comments to leave misclassified, in percent.")],
    offline: options.OptionalOffline = None,
    policy: options.Policies = None,
    comments_per_day: Annotated[float | None, option("N", "For the headcount.")] = None,
    reviews_per_reviewer: Annotated[float | None, option("N", "For the headcount: one reviewer's daily work.")] = None,
    out: options.OptionalOut = None,
    as_json: options.AsJson = False,
    model_name: options.ModelName = None,
) -> None:
    """Find the smallest review ratio, and the headcount, at which each policy meets a target."""
    from moderation.advice.plan.result import csv_files
    from moderation.advice.plan.search import make_plan
    from moderation.presenting.text import json_list

    setup, policies = shared.inputs(model_name).with_policies(online, offline, policy)
    if out:
        refuse_overwriting([online, offline, *shared.label_files], csv_files(out))
        make_folder(out)
    found = make_plan(setup, policies, target_pct, comments_per_day, reviews_per_reviewer)
    if out:
        found.write(out)
    print(json_list(found.table) if as_json else found.text())
    notice(f"\nFigure: {out / 'plan.png'}" if out else "\nFor the figure, give --out.")
