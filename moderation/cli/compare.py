"""`moderation compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from moderation.cli import options
from moderation.console import notice
from moderation.errors import ModerationError
from moderation.files import make_folder, refuse_overwriting
from moderation.published import RUNS

if TYPE_CHECKING:
    from moderation.experiments.setup import Setup

MAX_MODELS = 20


def compare(
    online: Annotated[
        list[Path], Argument(metavar="ONLINE...", help="A scores table of the same comments for each model.")
    ],
    offline: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Once for each ONLINE, in order.", show_default="the first fifth of each"),
    ] = None,
    out: options.OptionalOut = None,
    name: Annotated[list[str] | None, Option(metavar="TEXT", help="Once for each ONLINE: its model's name.")] = None,
    policy: Annotated[list[str] | None, Option(metavar="NAME", help="Repeatable.", show_default="the paper's")] = None,
    review_ratio: Annotated[
        list[float] | None, Option(metavar="R", help="Repeatable.", show_default="0 to 0.05")
    ] = None,
    runs: options.Runs = RUNS,
    seed: options.Seed = 0,
    as_json: options.AsJson = False,
    params: options.ParamsFile = None,
    workers: options.Workers = None,
    online_name: options.OnlineName = None,
    offline_name: options.OfflineName = None,
    label: options.LabelColumns = None,
    score: options.ScoreColumns = None,
    views: options.ViewsColumn = None,
    id_column: options.IdColumn = None,
    encoding: options.Encoding = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Put models side by side: AUC, calibration, misclassifications, and what each is worth in reviewers."""
    if not 1 <= len(online) <= MAX_MODELS:
        raise ModerationError(f"Compare from 1 to {MAX_MODELS} models, not {len(online)}.")
    for option, values in [("--offline", offline), ("--name", name)]:
        if values and len(values) != len(online):
            raise ModerationError(f"Give {option} once for each of the {len(online)} tables, in order, or not at all.")

    from moderation.experiments.inputs import Inputs, checked_ratios, choose_policies
    from moderation.experiments.models import simulate_models
    from moderation.params import load_params
    from moderation.report.model_pages import csv_files, summary, with_sources, write_comparison
    from moderation.report.models import LARGEST, ModelComparison
    from moderation.report.text import json_list
    from moderation.simulation.repetition import Repetition
    from moderation.tables.layout import Layout

    settings = load_params(params)
    policies = choose_policies(policy or settings.experiments.review_ratio.policies, True, settings.policy)
    ratios = checked_ratios(review_ratio or settings.experiments.review_ratios)
    if out:
        refuse_overwriting([*online, *(offline or [])], csv_files(out))
    repetition, layout = (
        Repetition(runs, seed, workers, scheduler),
        Layout(None, id_column, label or (), encoding, score or (), views),
    )
    inputs = Inputs(settings.features.bins, layout, online_name, offline_name)
    loaded = [
        inputs.setup(path, offline[i], settings.policy, repetition)
        if offline
        else inputs.split_setup(path, settings.policy, repetition)
        for i, path in enumerate(online)
    ]
    _require_one_stream(loaded, online, split=not offline)
    setups = _named(loaded, online, name)
    if out:
        make_folder(out)

    scores = {model: setup.online.scores for model, setup in setups.items()}
    studies = {model: setup.study for model, setup in setups.items()}
    comparison = ModelComparison(scores, studies, simulate_models(setups, policies, ratios), ratios)
    if out:
        write_comparison(comparison, out)
    if as_json:
        ranking = comparison.ranking[comparison.ranking["head"] == LARGEST].drop(columns="head")
        print(json_list(with_sources(comparison.misclassified.merge(ranking).assign(seed=seed), comparison)))
    else:
        print(summary(comparison))
    notice(
        f"\nFigures: {out / 'calibration.png'}, {out / 'misclassified.png'}" if out else "\nFor figures, give --out."
    )


def _require_one_stream(setups: list["Setup"], files: list[Path], split: bool) -> None:
    from moderation.tables.alignment import require_same_comments

    first, skipped = setups[0], setups[0].study.offline_rows if split else 0
    if split:
        notice(f"No --offline: the first {skipped:,} rows are taken as known beforehand, and the rest as the stream.")
    for setup, file in zip(setups, files, strict=True):
        if split:
            require_same_comments(first.context.known.scores, files[0], setup.context.known.scores, file)
        require_same_comments(first.online.scores, files[0], setup.online.scores, file, skipped)


def _named(setups: list["Setup"], files: list[Path], given: list[str] | None) -> dict[str, "Setup"]:
    """By the given name, or else the model that a table records, or else its file."""
    from moderation.tables.origin import Origin

    recorded = [setup.online.scores.origin.model for setup in setups]
    usable = [model != Origin.model and recorded.count(model) == 1 for model in recorded]
    short = len({file.name for file in files}) == len(files)
    found = [
        model if ok else file.name if short else str(file)
        for model, ok, file in zip(recorded, usable, files, strict=True)
    ]
    names = [" ".join(name.split()) for name in given or found]
    if "" in names or len(set(names)) < len(names):
        raise ModerationError(f"The models are named {names}. Give each a --name of its own.")
    return dict(zip(names, setups, strict=True))
