"""`moderation score`."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from moderation.cli import options
from moderation.cli.options import option
from moderation.runtime.console import printable
from moderation.scoring.kinds import KINDS

_Activation = Literal["auto", "sigmoid", "softmax", "none"]
_Precision = Literal["float32", "reduced", "bfloat16", "float16"]


def score(
    columns: options.Columns,
    scoring: options.Scoring,
    comments: Annotated[Path, Argument(metavar="COMMENTS", help="Any table with a column of texts.")],
    model: Annotated[str, option("SPEC", f"One of {', '.join(KINDS.values())}.")],
    out: Annotated[Path, option("FILE", "The scores table to write, as Parquet.")],
    text: Annotated[str | None, option("COLUMN", "The texts.", "by its usual names")] = None,
    head: Annotated[list[str] | None, option("NAME", "Repeatable: a head to keep.", "all that mean risk")] = None,
    activation: Annotated[_Activation, Option(help="For hf models; auto follows the config.")] = "auto",
    precision: Annotated[_Precision, Option(help="Reduced: bfloat16 on CPU, float16 on GPU.")] = "float32",
    max_drift: Annotated[float | None, option("X", "What reduced precision may move log-odds by.", "0.1")] = None,
    file: Annotated[list[str] | None, option("PATH", "Repeatable: data that a python model reads, to hash.")] = None,
    restart: Annotated[bool, Option("--restart", help="Discard this model's shards first.")] = False,
) -> None:
    """Score comments with a toxicity model. A stopped run goes on where it was."""
    from moderation.reading.comments import read_comments
    from moderation.scoring.run import score_to_file
    from moderation.scoring.settings import ModelSettings
    from moderation.settings.yaml_file import validated

    heads = list(dict.fromkeys(head)) if head else None
    given = {"spec": model, "heads": heads, "activation": activation, "precision": precision, "files": file or []}
    settings = validated(ModelSettings, given | ({} if max_drift is None else {"max_drift": max_drift}))
    table = read_comments(comments, columns.layout(text))
    scores = score_to_file(table, settings, out, scoring.hardware(), scoring.shards or out.parent / ".shards", restart)
    print(printable(f"{out}: {len(table.texts):,} comments, with the heads {', '.join(scores)}."))
