"""`moderation stage`: the commands of dvc.yaml. They read params.yaml in the current folder."""

from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeVar

import typer

from moderation.cli import options
from moderation.errors import ModerationError

if TYPE_CHECKING:
    from moderation.params import Params
    from moderation.scoring.settings import ModelSettings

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
def watch(model: str, place: Path) -> None:
    """Link to a model's local files, so that DVC notices when they change."""
    from moderation.files import write_text

    settings = _entry(_params().models, model)
    _link_model(settings, place)
    write_text(place.with_name(f"{place.name}.txt"), f"{settings.spec}\n")


@app.command()
def watch_policies(place: Path) -> None:
    """Link to the files of the user's own policies, so that DVC notices when they change."""
    from moderation.files import write_text

    write_text(place.with_name(f"{place.name}.txt"), "".join(f"{name}\n" for name in _link_policies(_params(), place)))


@app.command()
def score(
    model: str,
    comments: Path,
    out: Path,
    watched: Path,
    device: options.Device = "auto",
    batch_size: options.BatchSize = None,
    shards: options.ShardsFolder = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Score comments with one of the models."""
    from moderation.scoring.interface import Hardware
    from moderation.scoring.run import score_to_file
    from moderation.tables.comments_reader import read_comments
    from moderation.tables.layout import Layout

    settings, table = _entry(_params().models, model), read_comments(comments, Layout())
    _link_model(settings, watched)  # Again, since an edited scorer may import other files.
    score_to_file(table, settings, out, Hardware(device, batch_size, scheduler), shards or Path("features/shards"))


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
def replay(
    study: str,
    experiment: str,
    features: Path,
    out: Path,
    watched: Path,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Run one experiment on a study's features."""
    from moderation.experiments.registry import EXPERIMENTS, simulate
    from moderation.experiments.setup import Setup
    from moderation.simulation.repetition import Repetition
    from moderation.tables.features import read_features
    from moderation.tables.runs import runs_file, write_runs

    params = _params()
    settings = _entry(params.studies, study)
    _entry(EXPERIMENTS, experiment)
    _link_policies(params, watched)  # Again, since an edited policy may import other files.
    online, offline = (read_features(features / f"{part}.parquet") for part in ("online", "offline"))
    setup = Setup(online, offline, params.policy, Repetition(settings.runs, settings.seed, workers, scheduler))
    write_runs(simulate(experiment, setup, params.experiments), setup.study, runs_file(out, experiment))


@app.command()
def report(folder: Path) -> None:
    """Draw a study's figures and tables."""
    from moderation.report.build import write_report
    from moderation.report.page import PAGE
    from moderation.report.results import read_results

    write_report(read_results(folder), folder)
    print(f"Open the report: {folder / PAGE}")


@app.command()
def compare(scores: Path, out: Path, workers: options.Workers = None, scheduler: options.Scheduler = None) -> None:
    """Put all the models side by side, on Civil Comments with Wikipedia as the offline set."""
    from moderation.cli.compare import compare

    names = list(_params().models)
    online, offline = ([scores / name / f"{dataset}.parquet" for name in names] for dataset in ("civil", "wikipedia"))
    compare(online, offline, out, names, params=Path("params.yaml"), workers=workers, scheduler=scheduler)


@app.command()
def theory(
    name: str, out: Path, reduced: bool = False, workers: options.Workers = None, scheduler: options.Scheduler = None
) -> None:
    """Run one of the experiments on the typed model."""
    from moderation.cli.theory import theory

    settings = _params().theory.of(name)
    theory(
        name,
        out,
        settings.demo_runs if reduced else settings.runs,
        settings.seed,
        reduced=reduced,
        workers=workers,
        scheduler=scheduler,
    )


@app.command()
def show(folder: Path) -> None:
    """Print a finished study's result."""
    from moderation.report.build import headline
    from moderation.report.results import read_results

    print(headline(read_results(folder), folder))


def _link_model(settings: "ModelSettings", place: Path) -> None:
    from moderation.scoring.kinds import module_of
    from moderation.watch import link_files

    link_files(module_of(settings.kind).local_files(settings), settings.spec, place)


def _link_policies(params: "Params", place: Path) -> list[str]:
    from moderation.users_code import source_files
    from moderation.watch import link_files

    names = params.experiments.own_policies
    link_files(sorted({file for name in names for file in source_files(name)}), ", ".join(names), place)
    return names


def _params() -> "Params":
    from moderation.params import load_params

    return load_params(Path("params.yaml"))


def _entry(entries: dict[str, Entry], name: str) -> Entry:
    if name not in entries:
        raise ModerationError(f"There is no {name!r}. Choose from: {', '.join(entries)}.")
    return entries[name]
