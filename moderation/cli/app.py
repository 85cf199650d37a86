"""The `moderation` command."""

import atexit
import gc
import sys
from collections.abc import Callable
from io import TextIOWrapper
from typing import Annotated

import typer

from moderation.cli import decide, prepare, serve, stages, study
from moderation.cli.help import CommandHelp, ProgramHelp
from moderation.cli.interrupt import heeding_ctrl_c
from moderation.cli.options import for_typer
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError
from moderation.runtime.installation import installed_version

_USES: dict[str, list[Callable[..., None]]] = {
    "Reproduce the paper": [study.demo, study.reproduce, study.report, study.theory],
    "Prepare your data": [prepare.inspect, prepare.score, prepare.sample],
    "Decide on a policy, a headcount and a model": [
        decide.replay,
        decide.plan,
        decide.sweep,
        decide.compare,
        decide.check_policy,
    ],
    "Run a policy for a live platform": [serve.serve, serve.reviewers, serve.export, serve.backup, serve.restore],
}

app = typer.Typer(
    cls=ProgramHelp, no_args_is_help=True, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False
)
for use, commands in _USES.items():
    for command in commands:
        app.command(cls=CommandHelp, rich_help_panel=use)(for_typer(command))
app.add_typer(stages.app, name="stage", hidden=True)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"moderation {installed_version()}")
        raise typer.Exit


_VERSION = typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)


@app.callback()
def program(version: Annotated[bool, _VERSION] = False) -> None:
    """An AI keeps or removes each comment, and sends a few to reviewers who cannot see them all.

    These commands find out which policy should do that and how many reviewers it needs, and then run it.

    Example:
        moderation demo --out demo
        moderation replay demo/synthetic_online.parquet --review-ratio 0.02
    """


def main() -> None:
    # Looking for cycles among the libraries' objects, while they load and again at exit, takes a fifth of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, TextIOWrapper):  # A console without "±" or a user's letters must not end the command.
        sys.stdout.reconfigure(errors="backslashreplace")
    with heeding_ctrl_c():
        try:
            app(prog_name="moderation")
        except ModerationError as error:
            _fail(str(error))
        except OSError as error:
            _fail(f"{error.filename2 or error.filename}: {error.strerror}." if error.filename else str(error))
        except MemoryError:
            _fail("Out of memory. Give a smaller table, or set MODERATION_WORKERS to fewer threads.")


def _fail(message: str) -> None:
    notice(f"Error: {message}")
    sys.exit(1)
