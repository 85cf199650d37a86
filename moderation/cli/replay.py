"""`moderation replay`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from moderation.cli import options
from moderation.console import notice
from moderation.errors import ModerationError
from moderation.files import make_folder, refuse_overwriting
from moderation.published import RUNS


def replay(
    online: options.Online,
    offline: options.OptionalOffline = None,
    policy: options.Policies = None,
    review_ratio: Annotated[
        list[float] | None,
        Option(metavar="R", help="Repeatable: reviews per arriving comment, 0 to 1.", show_default="0.01 to 0.05"),
    ] = None,
    capacity: Annotated[
        Path | None,
        Option(metavar="FILE", help="A schedule in place of a ratio: period, and review_ratio or reviewers."),
    ] = None,
    baseline: Annotated[
        str | None, Option(metavar="NAME", help="The policy that gaps are measured from.", show_default="the first")
    ] = None,
    decisions: Annotated[
        Path | None, Option(metavar="FILE", help="Write the first run's decisions, as .csv or .parquet.")
    ] = None,
    runs: options.Runs = RUNS,
    seed: options.Seed = 0,
    as_json: options.AsJson = False,
    label: options.LabelColumns = None,
    score: options.ScoreColumns = None,
    views: options.ViewsColumn = None,
    id_column: options.IdColumn = None,
    text: Annotated[str | None, Option(metavar="COLUMN", help="Texts to copy into the decisions.")] = None,
    encoding: options.Encoding = None,
    params: options.ParamsFile = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    online_name: options.OnlineName = None,
    offline_name: options.OfflineName = None,
    model_name: options.ModelName = None,
) -> None:
    """Print how many comments each policy leaves misclassified, and what its queue looks like."""
    if decisions:
        refuse_overwriting([path for path in (online, offline, capacity, params) if path], [decisions])
        if decisions.suffix.lower() not in (".csv", ".parquet") or decisions.is_dir():
            raise ModerationError(f"Cannot write {decisions}. Give --decisions a file that ends in .csv or .parquet.")

    from moderation.experiments import replaying
    from moderation.experiments.inputs import Inputs
    from moderation.params import load_params
    from moderation.questions import Question
    from moderation.report.replay import replay_text, write_decisions
    from moderation.report.text import json_list
    from moderation.simulation.repetition import Repetition
    from moderation.tables.layout import Layout

    settings, layout = load_params(params), Layout(text, id_column, label or (), encoding, score or (), views)
    inputs = Inputs(settings.features.bins, layout, online_name, offline_name, model_name)
    question = Question.about(online, offline, policy, settings, inputs, Repetition(runs, seed, workers, scheduler))
    setup, capacities = question.setup, question.capacities(review_ratio, capacity)
    if decisions:
        make_folder(decisions.parent)
    table = replaying.decisions(setup, question.policies, capacities) if decisions else None
    summary = question.replay(capacities, baseline)
    if decisions and table is not None:
        write_decisions(table, setup.study, decisions)
        notice(f"{decisions}: {len(table):,} rows, one for each policy, review ratio and comment.")
    if capacity:
        notice(f"The review ratio is the mean of the schedule in {capacity}.")
    if as_json and runs == 1:
        notice("One run has no interval, so ci_low and ci_high are null.")
    weighted = setup.online.scores.views is not None or setup.policy.legitimate_value != 1
    print(json_list(summary) if as_json else replay_text(summary, setup.study, weighted))
