"""`moderation serve` and `moderation export`."""

import shlex
from functools import partial
from pathlib import Path
from typing import Annotated

from moderation.cli import options
from moderation.cli.options import flag, option
from moderation.policies.registry import POLICIES
from moderation.runtime.console import printable
from moderation.runtime.files import check_table_name, refuse_overwriting
from moderation.runtime.installation import require_extra
from moderation.scoring.kinds import KINDS

_first = partial(option, group="The policy (fixed at the first start)")
_any = partial(option, group="The queue (any start may change these)")
_POLICY = f"The policy: {', '.join(POLICIES)}, or your own MODULE:CLASS. {options.PARAMETERS_NOTE}"
_OFFLINE = "A scores table of comments that were labelled beforehand. The paper's policies need it."
_HORIZON = "The number of comments for which the policy's parameters are set. It may run past them."
_HEAD = "A score that the policy uses."
_HEADS = "the offline table's, the model's, or the first comment's"
_MODELS = ", ".join(spec for kind, spec in KINDS.items() if kind != "table")
_DEMO = "Submit a synthetic stream of comments to review. A file holds either the demo or real comments."
_AUDIT_RATE = "The share of all comments that is reviewed at random, so that the log can be replayed."


def serve(
    db: Annotated[Path, option("FILE", "The SQLite file that holds everything. It is made if it does not exist.")],
    port: Annotated[int, option("N", "The port to listen on. 0 takes any free one.", min=0, max=65535)] = 8000,
    host: Annotated[str, option("ADDRESS", "The address to listen on.")] = "127.0.0.1",
    demo: Annotated[bool, flag("--demo", _DEMO)] = False,
    policy: Annotated[str | None, _first("NAME", _POLICY, "calibrated")] = None,
    offline: Annotated[Path | None, _first("FILE", _OFFLINE)] = None,
    horizon: Annotated[int | None, _first("N", _HORIZON, "100,000")] = None,
    min_precision: options.MinPrecision = None,
    miss_rate: options.MissRate = None,
    false_alarm_rate: options.FalseAlarmRate = None,
    estimate_rates: options.EstimateRates = False,
    params: options.ParamsFile = None,
    model: Annotated[str | None, option("SPEC", f"A model for the comments that bring only a text: {_MODELS}.")] = None,
    source: options.Source = "auto",
    head: Annotated[list[str] | None, _first("NAME", _HEAD, _HEADS)] = None,
    device: options.Device = "auto",
    batch_size: options.BatchSize = None,
    lease_seconds: Annotated[float | None, _any("S", "How long a reviewer may hold a comment.", "600")] = None,
    expire_seconds: Annotated[float | None, _any("S", "The age at which a comment stops waiting.", "7 days")] = None,
    keep_text_seconds: Annotated[float | None, _any("S", "The age at which a text is deleted.", "never")] = None,
    audit_rate: Annotated[float | None, _any("R", _AUDIT_RATE, "0")] = None,
    *,
    columns: options.Columns,
) -> None:
    """Decide on live comments over HTTP, with a page for reviewers.

    A restart goes on where it was. The policy, its conditions and --params are fixed at the first start, and another
    value is refused later. Those options and the queue's may then be left out, unless the policy is your own.

    Example:
        moderation serve --db demo.db --demo
    """
    for package in ("fastapi", "uvicorn", "prometheus_client"):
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
        source=source,
        hardware=Hardware(device, batch_size, patience=load_params(params).download.patience),
        settings={name: value for name, value in settings.items() if value is not None},
        demo=demo,
    )
    serving.serve(given, host, port)


def export(
    db: Annotated[Path, option("FILE", "The SQLite file of the service.")],
    out: Annotated[Path, option("FILE", "The table to write, as .csv or .parquet.")],
    last: Annotated[int | None, option("N", "Write only the latest N comments.", "all", min=1)] = None,
    texts: Annotated[bool, flag("--texts", "Also write the texts that have not been deleted.")] = False,
) -> None:
    """Write the service's log as a table that replay and plan read.

    The server may be running.

    Example:
        moderation export --db demo.db --out log.csv
    """
    refuse_overwriting([db], [out])
    check_table_name(out, "--out")
    from moderation.live.service.export import export

    reading = export(db, out, last, texts)
    print("Next, with your own number of reviewers and seconds for a review:")
    print(printable(f"  moderation replay {shlex.quote(str(out))} {reading} --reviewers 2 --handle-seconds 30"))
