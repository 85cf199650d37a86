"""`moderation theory`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from moderation.cli import options
from moderation.console import notice
from moderation.errors import ModerationError
from moderation.experiments.theory.registry import THEORY, simulate
from moderation.files import make_folder
from moderation.policies.registry import TYPED_POLICIES, check_name


def theory(
    name: Annotated[str, Argument(metavar="NAME", help=f"{', '.join(THEORY)}, or the YAML file of your own instance.")],
    out: options.OptionalOut = None,
    runs: Annotated[
        int | None, Option(metavar="N", help="Independent runs.", show_default="200; for exploration 1,000")
    ] = None,
    seed: options.Seed = 0,
    as_json: options.AsJson = False,
    reduced: Annotated[bool, Option("--reduced", help="As in `make demo`: fewer runs, shorter horizons.")] = False,
    policy: Annotated[
        list[str] | None,
        Option(metavar="NAME", help=f"For a file. Repeatable: {', '.join(TYPED_POLICIES)}.", show_default="all"),
    ] = None,
    window: Annotated[int, Option(metavar="W", min=1, help="For a file: the w of the w-fluid benchmark.")] = 1,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Run one of the paper's synthetic experiments, or an instance of your own."""
    if name not in THEORY and not Path(name).is_file():
        raise ModerationError(f"{name} is no experiment and no file. Give {', '.join(THEORY)}, or a YAML file.")
    if name in THEORY and (policy or window != 1):
        raise ModerationError(f"--policy and --window are for an instance of your own. {name} has the paper's.")
    policies = list(dict.fromkeys(policy or TYPED_POLICIES))
    for one in policies:
        check_name(one, TYPED_POLICIES)

    from moderation.experiments.theory.own_instance import simulate_instance
    from moderation.experiments.theory.settings import TheoryRuns, TheorySettings
    from moderation.report.text import json_list
    from moderation.report.theory.build import OWN_INSTANCE, TheoryReport
    from moderation.report.theory.summary import Summary
    from moderation.simulation.repetition import Repetition
    from moderation.theory import load_instance

    usual = TheorySettings().of(name) if name in THEORY else TheoryRuns()
    repetition = Repetition(
        (usual.demo_runs if reduced else usual.runs) if runs is None else runs, seed, workers, scheduler
    )
    instance = None if name in THEORY else load_instance(name)
    if out:
        make_folder(out)
    if instance is None:
        report = TheoryReport(name, Summary(simulate(name, repetition, reduced)))
    else:
        report = TheoryReport(OWN_INSTANCE, Summary(simulate_instance(instance, policies, window, repetition)))
    if out:
        report.write(out)
    print(json_list(report.table) if as_json else report.text())
    notice(f"\nFigure: {out / report.name}.png" if out else "\nFor the figure, give --out.")
