"""`moderation score`."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from moderation.cli import options
from moderation.console import printable

_SPECS = "detoxify:NAME_OR_CHECKPOINT, hf:REPO_OR_FOLDER, tfidf:LABELLED_FILE, python:MODULE:NAME or table:SCORES_FILE."


def score(
    comments: Annotated[Path, Argument(metavar="COMMENTS", help="Any table with a column of texts.")],
    model: Annotated[str, Option(metavar="SPEC", help=_SPECS)],
    out: Annotated[Path, Option(metavar="FILE", help="The scores table to write, as Parquet.")],
    text: Annotated[str | None, Option(metavar="COLUMN", help="The texts.", show_default="by its usual names")] = None,
    id_column: options.IdColumn = None,
    label: options.LabelColumns = None,
    views: options.ViewsColumn = None,
    encoding: options.Encoding = None,
    head: Annotated[
        list[str] | None, Option(metavar="NAME", help="Repeatable: a head to keep.", show_default="all that mean risk")
    ] = None,
    activation: Annotated[
        Literal["auto", "sigmoid", "softmax", "none"], Option(help="For hf models; auto follows the config.")
    ] = "auto",
    precision: Annotated[
        Literal["float32", "reduced", "bfloat16", "float16"], Option(help="Reduced: bfloat16 on CPU, float16 on GPU.")
    ] = "float32",
    max_drift: Annotated[
        float | None, Option(metavar="X", help="What reduced precision may move log-odds by.", show_default="0.1")
    ] = None,
    file: Annotated[
        list[str] | None, Option(metavar="PATH", help="Repeatable: data that a python model reads, to be hashed.")
    ] = None,
    device: options.Device = "auto",
    batch_size: options.BatchSize = None,
    shards: options.ShardsFolder = None,
    scheduler: options.Scheduler = None,
    restart: Annotated[bool, Option("--restart", help="Discard this model's shards first.")] = False,
) -> None:
    """Score comments with a toxicity model. A stopped run goes on where it was."""
    from moderation.params import model_settings
    from moderation.scoring.interface import Hardware
    from moderation.scoring.run import score_to_file
    from moderation.tables.comments_reader import read_comments
    from moderation.tables.layout import Layout

    limit = {} if max_drift is None else {"max_drift": max_drift}
    heads = list(dict.fromkeys(head)) if head else None
    settings = model_settings(
        spec=model, heads=heads, activation=activation, precision=precision, files=file or [], **limit
    )
    table = read_comments(comments, Layout(text, id_column, label or (), encoding, views=views))
    hardware = Hardware(device, batch_size, scheduler)
    scores = score_to_file(table, settings, out, hardware, shards or out.parent / ".shards", restart)
    print(printable(f"{out}: {len(table.texts):,} comments, with the heads {', '.join(scores)}."))
