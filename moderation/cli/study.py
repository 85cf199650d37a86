"""The commands that reproduce the paper: `reproduce`, `demo`, `report` and `theory`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from moderation.cli import options
from moderation.options import Option, flag
from moderation.options.figures import FigureOptions
from moderation.options.replay import ParamsFile, Seed
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError
from moderation.runtime.files import make_folder, refuse_overwriting
from moderation.theory.registry import EXPERIMENTS, OWN_INSTANCE, TYPED_POLICIES, experiment_module

if TYPE_CHECKING:
    from moderation.advice.inputs import ReplayConfig
_NAME = Argument(metavar="NAME", help=f"{', '.join(EXPERIMENTS)}, or the YAML file of your own instance.")
_POLICIES = Option("NAME", f"A policy to run on your own instance: {', '.join(TYPED_POLICIES)}.", "all")
_FOLDER = Argument(metavar="DIR", help="The folder of a study, a comparison, a sweep or a theorem, with runs/ inside.")
_WINDOW = "For your own instance, the benchmark may move the reviewers' time within windows of so many periods."


def reproduce(
    shared: options.Reproducing,
    online: options.Online,
    offline: options.Offline,
    out: options.Out,
    model_name: options.ModelName = None,
) -> None:
    """Make the paper's figures and a report from two scores tables.

    It runs the paper's four experiments on comments, and eight of ours.

    Example:
        moderation reproduce online.parquet --offline offline.parquet --out study
    """
    from moderation.reading import PairLayout
    from moderation.study.report import csv_files

    refuse_overwriting([online, offline, *shared.label_files], csv_files(out))
    run_study(shared.config(PairLayout, model_name), online, offline, out)


def demo(machine: options.Machine, out: options.Out, params: ParamsFile = None) -> None:
    """Run the whole study on synthetic scores, with no download.

    It also writes the two scores tables, on which you can try the other commands.

    Example:
        moderation demo --out demo
    """
    from moderation.advice.inputs import ReplayConfig
    from moderation.datasets.synthetic import write_synthetic
    from moderation.params import DEMO, load_params

    settings = load_params(params)
    files, study = write_synthetic(settings.synthetic, out), settings.studies.get("demo", DEMO)
    config = ReplayConfig(settings, machine.repetition(study.runs, study.seed))
    run_study(config, files["online"], files["offline"], out)


def report(look: FigureOptions, folder: Annotated[Path, _FOLDER]) -> None:
    """Draw a folder's figures and tables again, without simulating.

    A study's report also shows the experiments that `moderation theory` has written into its folder.

    Example:
        moderation report study --bare --format svg
    """
    from moderation.advice.redrawing import reports_in
    from moderation.presenting.settings import FigureSettings
    from moderation.settings.section import validated

    settings = validated(FigureSettings, vars(look)).checked()
    for one in reports_in(folder):
        one.write(folder, settings)
        notice(f"Drawn into {folder}: {', '.join(f'{name}.{settings.format}' for name in one.drawings)}")
    print(one.text())


def run_study(config: "ReplayConfig", online: Path, offline: Path, out: Path) -> None:
    from moderation.advice.inputs import too_wide
    from moderation.formats.runs import runs_file, write_runs
    from moderation.presenting.saving import write_anew
    from moderation.study.registry import FIGURES, OF_THE_PAPER, TEXT_FIGURE, presentation_of
    from moderation.study.report import StudyReport
    from moderation.study.results import read_results

    experiments, look = config.params.experiments, config.params.figures.checked()
    policies = [*experiments.policies_on_the_whole_stream, *experiments.users_policies(TEXT_FIGURE)]
    setup = config.serving(policies).setup(online, offline)
    make_folder(out)
    for name in FIGURES:
        presentation_of(name)  # A missing caption is refused before the long work.
    finished, optional = {}, [name for name in FIGURES if name not in OF_THE_PAPER]
    skipped = optional if too_wide(setup, ", ".join(optional)) else []
    for name in (name for name in FIGURES if name not in skipped):
        notice(f"Simulating {name}")
        finished[name] = experiments.simulate(name, setup)
    for name, runs in finished.items():  # Only now, so that an interrupted study leaves an earlier one whole.
        write_runs(runs, setup.study_of(experiments.policies_of(name)), runs_file(out, name))
    for name in skipped:
        runs_file(out, name).unlink(missing_ok=True)
    write_anew(finished_study := StudyReport(read_results(out), out), out, look)
    print(finished_study.text())


def theory(
    machine: options.Machine,
    name: Annotated[str, _NAME],
    out: options.OptionalOut = None,
    runs: Annotated[int | None, Option("N", "The number of independent runs.", "200, or 1,000 for exploration")] = None,
    seed: Seed = 0,
    reduced: Annotated[bool, flag("Take a quick look, with fewer runs and shorter horizons.")] = False,
    as_json: options.AsJson = False,
    policy: Annotated[list[str] | None, _POLICIES] = None,
    window: Annotated[int, Option("W", _WINDOW, parsing={"min": 1})] = 1,
) -> None:
    """Check the paper's theorems by simulation, on its instances or your own.

    Example:
        moderation theory optimism-fails --reduced --out study
    """
    if name not in EXPERIMENTS and not Path(name).is_file():
        raise ModerationError(f"{name} is no experiment and no file. Give {', '.join(EXPERIMENTS)}, or a YAML file.")
    if name in EXPERIMENTS and (policy or window != 1):
        raise ModerationError(f"--policy and --window are for an instance of your own. {name} has the paper's.")

    from moderation.formats.runs import runs_file, theory_runs
    from moderation.policies.choice import check_name
    from moderation.presenting.saving import write_anew
    from moderation.presenting.settings import USUAL_LOOK
    from moderation.presenting.text import json_list
    from moderation.theory.instance import load_instance
    from moderation.theory.library import simulate_instance
    from moderation.theory.report import TheoryReport
    from moderation.theory.settings import TheoryRuns, TheorySettings
    from moderation.theory.summary import write_summary

    policies = list(dict.fromkeys(policy or TYPED_POLICIES))
    for one in policies:
        check_name(one, TYPED_POLICIES)
    usual = TheorySettings().of(name) if name in EXPERIMENTS else TheoryRuns()
    repetition = machine.repetition((usual.demo_runs if reduced else usual.runs) if runs is None else runs, seed)
    instance = None if name in EXPERIMENTS else load_instance(name)
    if out:
        make_folder(out)
    if instance is None:
        report = TheoryReport(name, experiment_module(name).simulate(repetition, reduced))
    else:
        report = TheoryReport(OWN_INSTANCE, simulate_instance(instance, policies, window, repetition))
    if out:
        write_summary(report.summary, runs_file(out, theory_runs(report.name)))
        write_anew(report, out, USUAL_LOOK)
    print(json_list(report.table) if as_json else report.text())
    notice(f"\nFigure: {out / report.name}.png" if out else "\nFor the figure, give --out.")
