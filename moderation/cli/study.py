"""The commands that make a study's figures and tables: `reproduce`, `demo` and `report`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from moderation.cli import options
from moderation.runtime.console import notice
from moderation.runtime.files import make_folder, refuse_overwriting

if TYPE_CHECKING:
    from moderation.advice.inputs import Inputs


def reproduce(
    shared: options.Replaying,
    online: options.Online,
    offline: options.Offline,
    out: options.Out,
    model_name: options.ModelName = None,
) -> None:
    """Make the paper's figures and a report from two scores tables.

    It runs the paper's four experiments on comments, and five of ours.

    Example:
        moderation reproduce online.parquet --offline offline.parquet --out study
    """
    from moderation.study.report import csv_files

    refuse_overwriting([online, offline, *shared.label_files], csv_files(out))
    run_study(shared.inputs(model_name), online, offline, out)


def demo(machine: options.Machine, out: options.Out, params: options.ParamsFile = None) -> None:
    """Run the whole study on synthetic scores, with no download.

    It also writes the two scores tables, on which you can try the other commands.

    Example:
        moderation demo --out demo
    """
    from moderation.advice.inputs import Inputs
    from moderation.datasets.synthetic import write_synthetic
    from moderation.params import DEMO, load_params

    settings = load_params(params)
    files, study = write_synthetic(settings.synthetic, out), settings.studies.get("demo", DEMO)
    run_study(Inputs(settings, machine.repetition(study.runs, study.seed)), files["online"], files["offline"], out)


def report(folder: Annotated[Path, Argument(metavar="DIR", help="A study's folder, with its runs/ inside.")]) -> None:
    """Draw a study's report again, without simulating.

    The report also shows the experiments that `moderation theory` has written into that folder.

    Example:
        moderation report study
    """
    from moderation.study.report import headline, write_report
    from moderation.study.results import read_results

    results = read_results(folder)
    write_report(results, folder)
    print(headline(results, folder))


def run_study(inputs: "Inputs", online: Path, offline: Path, out: Path) -> None:
    from moderation.advice.inputs import too_wide
    from moderation.formats.runs import runs_file, write_runs
    from moderation.study.registry import FIGURES, OF_THE_PAPER, presentation_of

    setup = inputs.setup(online, offline)
    make_folder(out)
    for name in FIGURES:
        presentation_of(name)  # A missing caption is refused before the long work.
    finished, optional = {}, [name for name in FIGURES if name not in OF_THE_PAPER]
    skipped = optional if too_wide(setup, ", ".join(optional)) else []
    for name in (name for name in FIGURES if name not in skipped):
        notice(f"Simulating {name}")
        finished[name] = inputs.params.experiments.simulate(name, setup)
    for name, runs in finished.items():  # Only now, so that an interrupted study leaves an earlier one whole.
        write_runs(runs, setup.study, runs_file(out, name))
    for name in skipped:
        runs_file(out, name).unlink(missing_ok=True)
    report(out)
