"""`moderation plan`."""

from typing import Annotated

from typer import Option

from moderation.cli import options
from moderation.console import notice
from moderation.files import make_folder, refuse_overwriting
from moderation.published import RUNS


def plan(
    online: options.Online,
    target_pct: Annotated[float, Option(metavar="X", help="The most comments to leave misclassified, in percent.")],
    offline: options.OptionalOffline = None,
    policy: options.Policies = None,
    comments_per_day: Annotated[float | None, Option(metavar="N", help="For the headcount.")] = None,
    reviews_per_reviewer: Annotated[
        float | None, Option(metavar="N", help="For the headcount: what one reviewer finishes in a day.")
    ] = None,
    out: options.OptionalOut = None,
    runs: options.Runs = RUNS,
    seed: options.Seed = 0,
    as_json: options.AsJson = False,
    label: options.LabelColumns = None,
    score: options.ScoreColumns = None,
    views: options.ViewsColumn = None,
    id_column: options.IdColumn = None,
    encoding: options.Encoding = None,
    params: options.ParamsFile = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    online_name: options.OnlineName = None,
    offline_name: options.OfflineName = None,
    model_name: options.ModelName = None,
) -> None:
    """Find the smallest review ratio, and the headcount, at which each policy meets a target."""
    from moderation.experiments.inputs import Inputs
    from moderation.params import load_params
    from moderation.questions import Question
    from moderation.report.plan import csv_files
    from moderation.report.text import json_list
    from moderation.simulation.repetition import Repetition
    from moderation.tables.layout import Layout

    settings, layout = load_params(params), Layout(None, id_column, label or (), encoding, score or (), views)
    inputs = Inputs(settings.features.bins, layout, online_name, offline_name, model_name)
    question = Question.about(online, offline, policy, settings, inputs, Repetition(runs, seed, workers, scheduler))
    if out:
        refuse_overwriting([path for path in (online, offline) if path], csv_files(out))
        make_folder(out)
    found = question.plan(target_pct, comments_per_day, reviews_per_reviewer)
    if out:
        found.write(out)
    print(json_list(found.table) if as_json else found.text())
    notice(f"\nFigure: {out / 'plan.png'}" if out else "\nFor the figure, give --out.")
