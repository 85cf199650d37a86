"""`moderation stage`: the commands of dvc.yaml. They read params.yaml in the current folder."""

import os
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeVar

import typer

from moderation.cli import options
from moderation.cli.study import run_study
from moderation.runtime.errors import ModerationError
from moderation.runtime.files import replacing, sha256, write_text
from moderation.runtime.our_sources import SOURCE_HASH
from moderation.runtime.spelling import spelling_for
from moderation.runtime.users_code import source_files
from moderation.runtime.workspace import in_workspace, link_files
from moderation.scoring.kinds import module_of
from moderation.study.registry import FIGURES
from moderation.theory.registry import experiment_module, finished_experiments

if TYPE_CHECKING:
    from moderation.params import Params
    from moderation.scoring.settings import ModelSettings

app = typer.Typer(help="The steps of dvc.yaml. Internal: run them through `dvc repro`.", no_args_is_help=True)
_STUDIES, _THEORY_STAMP = Path("experiments"), Path("features/watched/_theory.txt")
Dataset = Literal["wikipedia", "civil"]
Entry = TypeVar("Entry")


def _stage(command: Callable[..., None]) -> Callable[..., None]:
    app.command()(options.for_typer(command))
    return command


@app.callback()
def _before_a_stage(context: typer.Context) -> None:
    if context.invoked_subcommand in ("replay", "report"):  # They multiply no large matrix, and idle threads spin.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@_stage
def check() -> None:
    """Validate params.yaml."""
    _params()


@_stage
def download(dataset: Dataset, folder: Path) -> None:
    """Fetch the raw files that are not in the folder yet."""
    from moderation.datasets.download import download

    params = _params()
    download(dataset, folder, params.datasets, params.download, in_workspace(folder))


@_stage
def prepare(dataset: Dataset, folder: Path, out: Path) -> None:
    """Turn raw files into labelled comments."""
    from moderation.datasets.prepare import beside_the_paper, prepare, write_comments

    comments = prepare(dataset, folder, _params().datasets)
    write_comments(comments, out)
    print(beside_the_paper(dataset, comments))


@_stage
def watch(model: str, place: Path) -> None:
    """Link to a model's local files, so that DVC notices when they change."""
    settings = _entry(_params().models, model)
    _link_model(settings, place)
    write_text(place.with_name(f"{place.name}.txt"), f"{settings.spec}\n")


@_stage
def watch_policies(place: Path) -> None:
    """Link to the files of the user's own policies, so that DVC notices when they change."""
    params = _params()
    for figure in FIGURES:
        _link_policies(params, figure, place / figure)
    _explain(place, "the files of each figure's own policies")


@_stage
def watch_simulation(out: Path) -> None:
    """Record the code as it is after a change to the simulation."""
    write_text(out, f"{SOURCE_HASH}\n")


@_stage
def score(
    scoring: options.Scoring, model: str, comments: Path, out: Path, watched: Path, copy: Path | None = None
) -> None:
    """Score comments with one of the models."""
    from moderation.cli.pipeline_scoring import score_dataset

    params = _params()
    _link_model(_entry(params.models, model), watched)  # Again, since an edited scorer may import other files.
    score_dataset(params, scoring, model, comments, out, copy)
    if copy:
        write_text(copy / "keep", "")  # A ready table has no shards, and DVC wants an output all the same.


@_stage
def preview(scoring: options.Scoring, study: str, out: Path, workers: options.Workers = None) -> None:
    """Run a study on a seeded tenth of each dataset. DVC must have prepared the comments."""
    from moderation.advice.inputs import ReplayConfig
    from moderation.cli.pipeline_scoring import score_tenths
    from moderation.simulation.repetition import Repetition

    params = _params()
    settings = _entry(params.studies, study)
    if out.name in params.studies:
        raise ModerationError(f"The preview would overwrite the study {out.name}. Rename that one in params.yaml.")
    online, offline = score_tenths(params, scoring, study)
    repetition = Repetition(settings.runs, settings.seed, workers, scoring.scheduler)
    with spelling_for(f"studies.{study}"):
        run_study(ReplayConfig(params, repetition, settings), online, offline, out)


@_stage
def synthesize(folder: Path) -> None:
    """Draw the synthetic scores tables."""
    from moderation.datasets.synthetic import write_synthetic

    write_synthetic(_params().synthetic, folder)


@_stage
def watch_labels(place: Path) -> None:
    """Link to the studies' files of labels, so that DVC notices when they change."""
    for name, study in _params().studies.items():
        files = sorted({Path(file) for file in (study.labels, study.offline_labels) if file is not None})
        link_files(files, f"the labels of studies.{name}", place / name)
    _explain(place, "each study's files of labels")


@_stage
def features(study: str, folder: Path) -> None:
    """Bin the scores of a study's two tables."""
    from moderation.formats.features import Features, write_features
    from moderation.reading import read_pair

    params = _params()
    settings = _entry(params.studies, study)
    with spelling_for(f"studies.{study}"):
        online, offline = read_pair(Path(settings.online), Path(settings.offline), settings.for_users_policies())
    write_features(Features(online, params.features.bins), folder / "online.parquet")
    write_features(Features(offline, params.features.bins), folder / "offline.parquet")


@_stage
def replay(machine: options.Machine, study: str, experiment: str, features: Path, out: Path, watched: Path) -> None:
    """Run one experiment on a study's features."""
    from moderation.cli.pipeline_replay import replay_figure

    params = _params()
    _entry(params.studies, study)
    _entry(FIGURES, experiment)
    _link_policies(params, experiment, watched)  # Again, since an edited policy may import other files.
    replay_figure(params, machine, study, experiment, features, out)


@_stage
def watch_style(place: Path) -> None:
    """Link to the figures' style sheet, so that DVC notices when it changes."""
    style = _params().figures.checked().style
    link_files([] if style is None else [Path(style)], "figures.style", place / "sheet")
    _explain(place, "the figures' style sheet")


@_stage
def report(folder: Path) -> None:
    """Draw a study's figures and tables."""
    from moderation.presenting.saving import write_anew
    from moderation.study.page import PAGE
    from moderation.study.report import StudyReport, write_dvc_metrics
    from moderation.study.results import read_results

    write_anew(StudyReport(results := read_results(folder), folder), folder, _params().figures)
    write_dvc_metrics(results, folder)
    print(f"Open the report: {folder / PAGE}")


@_stage
def simulate_models(machine: options.Machine, scores: Path, out: Path) -> None:
    """Put all the models side by side, on Civil Comments with Wikipedia as the offline set."""
    from moderation.advice.compare.numbers import compare_models
    from moderation.advice.compare.stored import store_comparison
    from moderation.reading import ReplayLayout

    names = list(_params().models)
    online, offline = ([scores / name / f"{dataset}.parquet" for name in names] for dataset in ("civil", "wikipedia"))
    # A bad model is a result, so its table is not refused.
    shared = options.Comparing.take_from(vars(machine) | {"params": Path("params.yaml"), "regardless": True})
    store_comparison(compare_models(shared.config(ReplayLayout), online, offline, names), out)


@_stage
def simulate_theory(machine: options.Machine, name: str, out: Path, reduced: bool = False) -> None:
    """Run one of the experiments on the typed model."""
    from moderation.theory.summary import write_summary

    settings = _params().theory.of(name)
    repetition = machine.repetition(settings.demo_runs if reduced else settings.runs, settings.seed)
    write_summary(experiment_module(name).simulate(repetition, reduced), out)


@_stage
def draw(runs: Path, out: Path) -> None:
    """Draw the stored results of a comparison or of a theorem. Their folder gets a copy, for `moderation report`."""
    from moderation.advice.redrawing import reports_in
    from moderation.formats.runs import runs_file

    with replacing(runs_file(out, runs.stem)) as staged:
        shutil.copyfile(runs, staged)
    for one in reports_in(out):
        one.write(out, _params().figures)
        print(one.text())
    watch_theory()


@_stage
def watch_theory() -> None:
    """Record which experiments on the typed model have run, so that DVC draws the reports again when that changes."""
    places = finished_experiments(_STUDIES)
    files = sorted(file for name, place in places.items() for file in place.glob(f"{name}*") if file.is_file())
    hashes = "".join(f"{file.name} {sha256(file)}\n" for file in files)
    write_text(_THEORY_STAMP, f"The experiments on the theorems have written these files:\n{hashes}")


@_stage
def add_theory() -> None:
    """Put the experiments on the typed model into the reports that exist."""
    from moderation.study.page import PAGE

    watch_theory()
    print(f"The figures and tables are in {_STUDIES / '_theory'}. Every report that is made from now on shows them.")
    for study in _params().studies:
        if (_STUDIES / study / PAGE).is_file():
            report(_STUDIES / study)


@_stage
def demo() -> None:
    """Run the synthetic study through DVC, and print its result."""
    from moderation.cli.pipeline_demo import FOLDER, run_demo

    _params()
    run_demo()
    print()
    show(FOLDER)


@_stage
def compile() -> None:
    """Compile the policies that the later stages need."""
    from moderation.cli.pipeline_demo import compile_ahead

    compile_ahead(_params())


@_stage
def show(folder: Path) -> None:
    """Print a finished study's result."""
    from moderation.study.report import headline
    from moderation.study.results import read_results

    print(headline(read_results(folder), folder))


def _link_model(settings: "ModelSettings", place: Path) -> None:
    link_files(module_of(settings.kind).local_files(settings), settings.spec, place)


def _link_policies(params: "Params", figure: str, place: Path) -> None:
    names = params.experiments.users_policies(figure)
    link_files(sorted({file for name in names for file in source_files(name)}), ", ".join(names), place)


def _explain(place: Path, links: str) -> None:
    """Write the output by which DVC makes the links before it reads them. It never changes, so it outdates no stage."""
    write_text(place.with_name(f"{place.name}.txt"), f"The folder {place.name} links to {links}.\n")


def _params() -> "Params":
    from moderation.params import load_params

    return load_params(Path("params.yaml"))


def _entry(entries: dict[str, Entry], name: str) -> Entry:
    if name not in entries:
        raise ModerationError(f"There is no {name!r}. Choose from: {', '.join(entries)}.")
    return entries[name]
