"""`moderation score`."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from moderation.cli import options
from moderation.cli.options import option
from moderation.runtime.console import printable
from moderation.scoring.kinds import KINDS

_Activation = Literal["auto", "sigmoid", "softmax", "none"]
_Precision = Literal["float32", "reduced", "bfloat16", "float16", "int8", "screened"]
_PRECISIONS = "reduced is bfloat16 on a CPU and float16 on a GPU. screened is int8 for harmless texts, else float32."


def score(
    columns: options.Columns,
    scoring: options.Scoring,
    comments: Annotated[Path, Argument(metavar="COMMENTS", help="Any table with a column of texts.")],
    model: Annotated[str, option("SPEC", f"One of {', '.join(KINDS.values())}.")],
    out: Annotated[Path, option("FILE", "The scores table to write, as Parquet.")],
    head: Annotated[list[str] | None, option("NAME", "Repeatable: a head to keep.", "all that mean risk")] = None,
    activation: Annotated[_Activation, Option(help="For hf models; auto follows the config.")] = "auto",
    precision: Annotated[_Precision, Option(help=_PRECISIONS)] = "float32",
    max_drift: Annotated[float | None, option("X", "What reduced precision may move log-odds by.", "0.1")] = None,
    file: Annotated[list[str] | None, option("PATH", "Repeatable: data that a python model reads, to hash.")] = None,
    restart: Annotated[bool, Option("--restart", help="Discard this model's shards first.")] = False,
    params: Annotated[Path | None, option("FILE", "YAML like params.yaml, for its `download` keys.")] = None,
) -> None:
    """Score comments with a toxicity model. A stopped run goes on where it was."""
    from moderation.params import load_params
    from moderation.scoring.files import read_inputs
    from moderation.scoring.run import score_to_file
    from moderation.scoring.settings import ModelSettings
    from moderation.scoring.shards.store import ShardPlaces
    from moderation.settings.yaml_file import validated

    heads = list(dict.fromkeys(head)) if head else None
    given = {"spec": model, "heads": heads, "activation": activation, "precision": precision, "files": file or []}
    of_a_table = {"score": columns.score, "scale": columns.scale, "predicted": columns.predicted}
    settings = validated(ModelSettings, given | of_a_table | ({} if max_drift is None else {"max_drift": max_drift}))
    hardware = scoring.hardware(load_params(params).download.patience)
    table, its_file = read_inputs(comments, columns.layout(), settings)
    shards = ShardPlaces(scoring.shards or out.parent / ".shards")
    scores = score_to_file(table, settings, out, hardware, shards, restart, its_file)
    print(printable(f"{out}: {len(next(iter(scores.values()))):,} comments, with the heads {', '.join(scores)}."))
