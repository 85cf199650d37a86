"""`moderation stage`: the commands of dvc.yaml. They read params.yaml in the current folder."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, TypeVar

import typer

from moderation.cli import options
from moderation.errors import ModerationError

if TYPE_CHECKING:
    from moderation.params import Params

app = typer.Typer(help="The steps of dvc.yaml. Internal: run them through `dvc repro`.", no_args_is_help=True)
Dataset = Literal["wikipedia", "civil"]
Entry = TypeVar("Entry")


@app.command()
def check() -> None:
    """Validate params.yaml."""
    _params()


@app.command()
def download(dataset: Dataset, folder: Path) -> None:
    """Fetch the raw files that are not in the folder yet."""
    from moderation.datasets.download import download

    params = _params()
    download(dataset, folder, params.datasets, params.download)


@app.command()
def prepare(dataset: Dataset, folder: Path, out: Path) -> None:
    """Turn raw files into labelled comments."""
    from moderation.datasets.prepare import beside_the_paper, prepare
    from moderation.tables.comments import write_comments

    comments = prepare(dataset, folder, _params().datasets)
    write_comments(comments, out)
    print(beside_the_paper(dataset, comments))


@app.command()
def score(
    model: str,
    comments: Path,
    out: Path,
    device: Annotated[str, typer.Option(envvar="MODERATION_DEVICE")] = "auto",
    batch_size: Annotated[int, typer.Option(envvar="MODERATION_BATCH_SIZE", min=1)] = 16,
) -> None:
    """Score comments with one of the models."""
    from moderation.scoring.score import load_scorer, score_comments
    from moderation.tables.comments import read_comments
    from moderation.tables.scores import write_scores

    settings, table = _entry(_params().models, model), read_comments(comments)
    write_scores(score_comments(table, load_scorer(settings, device), settings.heads, batch_size), out)


@app.command()
def synthesize(folder: Path) -> None:
    """Draw the synthetic scores tables."""
    from moderation.datasets.synthetic import write_synthetic

    write_synthetic(_params().synthetic, folder)


@app.command()
def features(study: str, folder: Path) -> None:
    """Bin the scores of a study's two tables."""
    from moderation.tables.features import Features, write_features
    from moderation.tables.scores_reader import read_pair

    params = _params()
    settings = _entry(params.studies, study)
    online, offline = read_pair(Path(settings.online), Path(settings.offline))
    write_features(Features(online, params.features.bins), folder / "online.parquet")
    write_features(Features(offline, params.features.bins), folder / "offline.parquet")


@app.command()
def replay(study: str, experiment: str, features: Path, out: Path, workers: options.Workers = None) -> None:
    """Run one experiment on a study's features."""
    from moderation.experiments.registry import EXPERIMENTS, simulate
    from moderation.experiments.setup import Setup
    from moderation.simulation.sweep import Repetition
    from moderation.tables.features import read_features
    from moderation.tables.runs import runs_file, write_runs

    params = _params()
    settings = _entry(params.studies, study)
    _entry(EXPERIMENTS, experiment)
    online, offline = (read_features(features / f"{part}.parquet") for part in ("online", "offline"))
    setup = Setup(online, offline, params.policy, Repetition(settings.runs, settings.seed, workers))
    write_runs(simulate(experiment, setup, params.experiments), setup.study, runs_file(out, experiment))


@app.command()
def report(folder: Path) -> None:
    """Draw a study's figures and tables."""
    from moderation.report.build import write_report
    from moderation.report.results import read_results

    write_report(read_results(folder), folder)


@app.command()
def show(folder: Path) -> None:
    """Print a finished study's result."""
    from moderation.report.build import headline
    from moderation.report.results import read_results

    print(headline(read_results(folder), folder))


def _params() -> "Params":
    from moderation.params import load_params

    return load_params(Path("params.yaml"))


def _entry(entries: dict[str, Entry], name: str) -> Entry:
    if name not in entries:
        raise ModerationError(f"There is no {name!r}. Choose from: {', '.join(entries)}.")
    return entries[name]
