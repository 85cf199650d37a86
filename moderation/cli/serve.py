"""`moderation serve` and `moderation export`."""

import shlex
from pathlib import Path
from typing import Annotated

from moderation.options import Option, flag
from moderation.runtime.console import printable
from moderation.runtime.files import check_table_name, refuse_overwriting
from moderation.runtime.installation import require_extra
from moderation.service.options import ServeOptions


def serve(options: ServeOptions) -> None:
    """Decide on live comments over HTTP, with a page for reviewers.

    A restart goes on where it was. The policy, its conditions and --params are fixed at the first start, and another
    value is refused later. Those options and the queue's may then be left out, unless the policy is your own.

    Example:
        moderation serve --db demo.db --demo
    """
    for package in ("fastapi", "uvicorn", "prometheus_client"):
        require_extra(package, "serve")
    from moderation.service import serving

    serving.serve(options)


def export(
    db: Annotated[Path, Option("FILE", "The SQLite file of the service.")],
    out: Annotated[Path, Option("FILE", "The table to write, as .csv or .parquet.")],
    last: Annotated[int | None, Option("N", "Write only the latest N comments.", "all", parsing={"min": 1})] = None,
    texts: Annotated[bool, flag("Also write the texts that have not been deleted.")] = False,
) -> None:
    """Write the service's log as a table that replay and plan read.

    The server may be running.

    Example:
        moderation export --db demo.db --out log.csv
    """
    refuse_overwriting([db], [out])
    check_table_name(out, "--out")
    from moderation.service.export import export

    reading = export(db, out, last, texts)
    print("Next, with your own number of reviewers and seconds for a review:")
    print(printable(f"  moderation replay {shlex.quote(str(out))} {reading} --reviewers 2 --handle-seconds 30"))
