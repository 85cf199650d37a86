"""`moderation serve` and `moderation export`."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Option

from moderation.cli import options
from moderation.cli.options import option
from moderation.policies.registry import POLICIES
from moderation.runtime.console import printable
from moderation.runtime.errors import require_extra
from moderation.runtime.files import check_table_name, refuse_overwriting
from moderation.scoring.kinds import KINDS

_POLICY = f'{", ".join(POLICIES)}, or MODULE:CLASS. Parameters follow as in "colbacid(width=0.5)".'
_MODELS = ", ".join(spec for kind, spec in KINDS.items() if kind != "table")
_AUDIT_RATE = "The share of all comments that is reviewed at random, so that the log can be replayed."
Database = Annotated[Path, option("FILE", "The SQLite file that holds everything.")]


def serve(
    db: Database,
    port: Annotated[int, option("N", "0 takes any free port.", min=0, max=65535)] = 8000,
    host: Annotated[str, option("ADDRESS", "The address to listen on.")] = "127.0.0.1",
    demo: Annotated[bool, Option("--demo", help="Submit a synthetic stream of comments to review.")] = False,
    policy: Annotated[str | None, option("NAME", _POLICY, "calibrated")] = None,
    offline: options.OptionalOffline = None,
    horizon: Annotated[int | None, option("N", "The number of comments that sets β and γ.", "100,000")] = None,
    min_precision: options.MinPrecision = None,
    miss_rate: options.MissRate = None,
    false_alarm_rate: options.FalseAlarmRate = None,
    estimate_rates: options.EstimateRates = False,
    params: options.ParamsFile = None,
    model: Annotated[str | None, option("SPEC", f"It scores the comments that bring only a text: {_MODELS}.")] = None,
    head: Annotated[list[str] | None, option("NAME", "Repeatable: a head that the policy uses.", "all")] = None,
    device: options.Device = "auto",
    batch_size: options.BatchSize = None,
    lease_seconds: Annotated[float | None, option("S", "How long a reviewer may hold a comment.", "600")] = None,
    expire_seconds: Annotated[float | None, option("S", "The age at which a comment stops waiting.", "7 days")] = None,
    keep_text_seconds: Annotated[float | None, option("S", "The age at which a text is deleted.", "never")] = None,
    audit_rate: Annotated[float | None, option("R", _AUDIT_RATE, "0")] = None,
    *,
    columns: options.Columns,
) -> None:
    """Decide on live comments over HTTP, with a page for reviewers. A restart goes on where it was."""
    for package in ("fastapi", "uvicorn", "filelock", "prometheus_client"):
        require_extra(package, "serve")
    from moderation.live.service import serving
    from moderation.live.service.starting import Options
    from moderation.params import load_params
    from moderation.policies.conditions import given_conditions
    from moderation.scoring.interface import Hardware

    settings = {"lease_seconds": lease_seconds, "expire_seconds": expire_seconds}
    settings |= {"keep_text_seconds": keep_text_seconds, "audit_rate": audit_rate}
    given = Options(
        db=db,
        policy=policy,
        horizon=horizon,
        conditions=given_conditions(min_precision, miss_rate, false_alarm_rate, estimate_rates),
        params=params,
        offline=offline,
        heads=head or [],
        layout=columns.layout(),
        model=model,
        hardware=Hardware(device, batch_size, patience=load_params(params).download.patience),
        settings={name: value for name, value in settings.items() if value is not None},
        demo=demo,
    )
    serving.serve(given, host, port)


def export(
    db: Database,
    out: Annotated[Path, option("FILE", "The table to write, as .csv or .parquet.")],
    last: Annotated[int | None, option("N", "Write only the latest N comments.", "all", min=1)] = None,
    texts: Annotated[bool, Option("--texts", help="Also write the texts that have not been deleted.")] = False,
) -> None:
    """Write the log of `serve` as a table that `replay` and `plan` read. The server may be running."""
    refuse_overwriting([db], [out])
    check_table_name(out, "--out")
    from moderation.live.service.export import export

    reading = export(db, out, last, texts)
    print("Next, with your own number of reviewers and seconds for a review:")
    print(printable(f"  moderation replay {shlex.quote(str(out))} {reading} --reviewers 2 --handle-seconds 30"))
