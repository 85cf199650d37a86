"""`moderation theory`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from moderation.cli import options
from moderation.cli.options import flag, option
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError
from moderation.runtime.files import make_folder
from moderation.theory.registry import EXPERIMENTS, OWN_INSTANCE, TYPED_POLICIES, module_of

_NAME = Argument(metavar="NAME", help=f"{', '.join(EXPERIMENTS)}, or the YAML file of your own instance.")
_POLICIES = option("NAME", f"A policy to run on your own instance: {', '.join(TYPED_POLICIES)}.", "all")
_WINDOW = "For your own instance, the benchmark may move the reviewers' time within windows of so many periods."


def theory(
    machine: options.Machine,
    name: Annotated[str, _NAME],
    out: options.OptionalOut = None,
    runs: Annotated[int | None, option("N", "The number of independent runs.", "200, or 1,000 for exploration")] = None,
    seed: options.Seed = 0,
    reduced: Annotated[bool, flag("--reduced", "Take a quick look, with fewer runs and shorter horizons.")] = False,
    as_json: options.AsJson = False,
    policy: Annotated[list[str] | None, _POLICIES] = None,
    window: Annotated[int, option("W", _WINDOW, min=1)] = 1,
) -> None:
    """Check the paper's theorems by simulation, on its instances or your own.

    Example:
        moderation theory optimism-fails --reduced --out study
    """
    if name not in EXPERIMENTS and not Path(name).is_file():
        raise ModerationError(f"{name} is no experiment and no file. Give {', '.join(EXPERIMENTS)}, or a YAML file.")
    if name in EXPERIMENTS and (policy or window != 1):
        raise ModerationError(f"--policy and --window are for an instance of your own. {name} has the paper's.")

    from moderation.policies.choice import check_name
    from moderation.presenting.text import json_list
    from moderation.theory.instance import load_instance
    from moderation.theory.library import simulate_instance
    from moderation.theory.report import TheoryReport
    from moderation.theory.settings import TheoryRuns, TheorySettings

    policies = list(dict.fromkeys(policy or TYPED_POLICIES))
    for one in policies:
        check_name(one, TYPED_POLICIES)
    usual = TheorySettings().of(name) if name in EXPERIMENTS else TheoryRuns()
    repetition = machine.repetition((usual.demo_runs if reduced else usual.runs) if runs is None else runs, seed)
    instance = None if name in EXPERIMENTS else load_instance(name)
    if out:
        make_folder(out)
    if instance is None:
        report = TheoryReport(name, module_of("experiments", name).simulate(repetition, reduced))
    else:
        report = TheoryReport(OWN_INSTANCE, simulate_instance(instance, policies, window, repetition))
    if out:
        report.write(out)
    print(json_list(report.table) if as_json else report.text())
    notice(f"\nFigure: {out / report.name}.png" if out else "\nFor the figure, give --out.")
