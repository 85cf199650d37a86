"""`moderation inspect`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument

from moderation.cli import options
from moderation.cli.help import OUTPUT


def inspect(
    columns: options.Columns,
    file: Annotated[Path, Argument(metavar="FILE", help="Scores, comments, labels, a schedule or a roster.")],
    as_json: Annotated[bool, options.flag("--json", "Print only a JSON object.", OUTPUT)] = False,
) -> None:
    """Show how a file is understood, and which command to run next.

    It lists each column's role, the share of comments that violate, how well each score tells them from the others,
    the guesses that were made, and any doubts. The next command has the likeliest remedy of each doubt, so read the
    doubts before you run it.

    Example:
        moderation inspect online.parquet
    """
    from moderation.advice.inspect.report import inspect_file

    inspection = inspect_file(file, columns.layout())
    print(json.dumps(asdict(inspection), indent=2) if as_json else inspection.text())
