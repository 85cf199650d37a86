"""The `moderation` command."""

import atexit
import gc
import sys
from io import TextIOWrapper

import typer

from moderation.cli import check_policy, compare, inspect, plan, replay, sample, score, serve, stages, study, theory
from moderation.cli.options import with_groups
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError

app = typer.Typer(
    help="Replay a stream of scored comments through AI moderation policies with a short-staffed review queue.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for command in (
    *(inspect.inspect, score.score, sample.sample, replay.replay, plan.plan, compare.compare),
    *(check_policy.check_policy, serve.serve, serve.export, study.reproduce, study.demo, study.report, theory.theory),
):
    app.command()(with_groups(command))
app.add_typer(stages.app, name="stage")


def main() -> None:
    # Looking for cycles among the libraries' objects, while they load and again at exit, takes a fifth of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, TextIOWrapper):  # A console without "±" or a user's letters must not end the command.
        sys.stdout.reconfigure(errors="backslashreplace")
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
