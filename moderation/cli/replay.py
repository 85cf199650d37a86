"""`moderation replay`."""

from typing import Annotated

from typer import Option

from moderation.cli import options
from moderation.console import notice, printable
from moderation.policies.registry import DEFAULT_POLICIES, POLICIES
from moderation.published import REVIEW_RATIOS, RUNS


def replay(
    online: options.Online,
    offline: options.Offline,
    policy: Annotated[
        list[str] | None,
        Option(metavar="NAME", help=f"Repeatable: {', '.join(POLICIES)}.", show_default="the first four"),
    ] = None,
    review_ratio: Annotated[
        list[float] | None,
        Option(metavar="R", help="Repeatable: reviews per arriving comment, 0 to 1.", show_default="0.01 to 0.05"),
    ] = None,
    runs: options.Runs = RUNS,
    seed: options.Seed = 0,
    as_json: options.AsJson = False,
    params: options.ParamsFile = None,
    workers: options.Workers = None,
    online_name: options.OnlineName = None,
    offline_name: options.OfflineName = None,
    model_name: options.ModelName = None,
) -> None:
    """Print how many comments each policy leaves misclassified."""
    policies = options.checked_policies(policy or DEFAULT_POLICIES)
    ratios = options.checked_ratios(review_ratio or REVIEW_RATIOS)

    from moderation.cli.inputs import Names, load_setup
    from moderation.experiments.review_ratio import at_ratios
    from moderation.params import load_params
    from moderation.report.results import summarise_ratios
    from moderation.report.text import json_list, method, replay_table
    from moderation.simulation.repetition import Repetition

    names = Names(online_name, offline_name, model_name)
    setup = load_setup(online, offline, load_params(params), Repetition(runs, seed, workers), names)
    summary, study = summarise_ratios(at_ratios(setup, policies, ratios, "replaying")), setup.study
    if as_json:
        if runs == 1:
            notice("One run has no interval, so ci_low and ci_high are null.")
        print(json_list(summary.assign(seed=seed, source=study.source)))
    else:
        print(printable(study.source))
        print(f"{study.online_rows:,} comments, {study.violating_pct:.2f}% violating. {method(study)}\n")
        print(
            replay_table(summary, weighted=setup.online.scores.views is not None or setup.policy.legitimate_value != 1)
        )
