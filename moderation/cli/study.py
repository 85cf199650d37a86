"""The commands that make a study's figures and tables: `reproduce`, `demo` and `report`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from moderation.cli import options
from moderation.console import notice
from moderation.files import make_folder, refuse_overwriting
from moderation.published import RUNS

if TYPE_CHECKING:
    from moderation.experiments.setup import Setup
    from moderation.params import Params


def reproduce(
    online: options.Online,
    offline: options.Offline,
    out: options.Out,
    runs: options.Runs = RUNS,
    seed: options.Seed = 0,
    params: options.ParamsFile = None,
    workers: options.Workers = None,
    online_name: options.OnlineName = None,
    offline_name: options.OfflineName = None,
    model_name: options.ModelName = None,
    label: options.LabelColumns = None,
    score: options.ScoreColumns = None,
    views: options.ViewsColumn = None,
    id_column: options.IdColumn = None,
    encoding: options.Encoding = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Make all the paper's content-moderation figures and tables from two scores tables."""
    from moderation.experiments.inputs import Inputs
    from moderation.params import load_params
    from moderation.report.build import csv_files
    from moderation.simulation.repetition import Repetition
    from moderation.tables.layout import Layout

    refuse_overwriting([online, offline], csv_files(out))
    settings, layout = load_params(params), Layout(None, id_column, label or (), encoding, score or (), views)
    inputs = Inputs(settings.features.bins, layout, online_name, offline_name, model_name)
    _run_study(
        inputs.setup(online, offline, settings.policy, Repetition(runs, seed, workers, scheduler)), settings, out
    )


def demo(
    out: options.Out,
    params: options.ParamsFile = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Run the embedded synthetic study. It needs no network, model or checkout."""
    from moderation.datasets.synthetic import write_synthetic
    from moderation.experiments.inputs import Inputs
    from moderation.params import DEMO, load_params
    from moderation.simulation.repetition import Repetition

    settings = load_params(params)
    files, study = write_synthetic(settings.synthetic, out), settings.studies.get("demo", DEMO)
    repetition = Repetition(study.runs, study.seed, workers, scheduler)
    setup = Inputs(settings.features.bins).setup(files["online"], files["offline"], settings.policy, repetition)
    _run_study(setup, settings, out)


def report(folder: Annotated[Path, Argument(metavar="DIR", help="A study's folder, with its runs/ inside.")]) -> None:
    """Draw a study's figures and tables again from its stored runs, without simulating."""
    from moderation.report.build import headline, write_report
    from moderation.report.results import read_results

    results = read_results(folder)
    write_report(results, folder)
    print(headline(results, folder))


def _run_study(setup: "Setup", params: "Params", out: Path) -> None:
    from moderation.experiments.inputs import too_wide
    from moderation.experiments.registry import EXPERIMENTS, simulate
    from moderation.report.results import OPTIONAL
    from moderation.tables.runs import runs_file, write_runs

    make_folder(out)
    finished = {}
    skipped = OPTIONAL if too_wide(setup, " and ".join(OPTIONAL)) else ()
    for name in (name for name in EXPERIMENTS if name not in skipped):
        notice(f"Simulating {name}")
        finished[name] = simulate(name, setup, params.experiments)
    for name, runs in finished.items():  # Only now, so that an interrupted study leaves an earlier one whole.
        write_runs(runs, setup.study, runs_file(out, name))
    for name in skipped:
        runs_file(out, name).unlink(missing_ok=True)
    report(out)
