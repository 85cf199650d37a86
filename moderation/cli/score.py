"""`moderation score`."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument

from moderation.cli import options
from moderation.cli.options import flag, option
from moderation.runtime.console import counted, printable
from moderation.scoring.kinds import KINDS

_Activation = Literal["auto", "sigmoid", "softmax", "none"]
_Precision = Literal["float32", "reduced", "bfloat16", "float16", "int8", "screened"]
_HEAD = "An output of the model to keep."
_ACTIVATION = "What turns an hf model's outputs into scores: sigmoid, softmax or none. With auto, its config decides."
_PRECISION = (
    "float32, or a quicker one. reduced is bfloat16 on a CPU and float16 on a GPU, and can be spelled so. int8 uses "
    "8-bit integers. screened uses them for clearly harmless texts, and float32 for the others."
)
_DRIFT = "A run is refused if reduced precision moves a score's log-odds by more than this."
_FILE = "A file or folder that a python model reads. If it changes, the texts are scored again."
_PARAMS = "A YAML file like params.yaml, whose download keys govern the download of a checkpoint."


def score(
    columns: options.Columns,
    scoring: options.Scoring,
    comments: Annotated[Path, Argument(metavar="COMMENTS", help="Any table with a column of texts.")],
    model: Annotated[str, option("SPEC", f"The model: {', '.join(KINDS.values())}.")],
    out: Annotated[Path, option("FILE", "The scores table to write, as Parquet.")],
    source: options.Source = "auto",
    head: Annotated[list[str] | None, option("NAME", _HEAD, "all that mean risk")] = None,
    activation: Annotated[_Activation, option("NAME", _ACTIVATION)] = "auto",
    precision: Annotated[_Precision, option("NAME", _PRECISION)] = "float32",
    max_drift: Annotated[float | None, option("X", _DRIFT, "0.1")] = None,
    file: Annotated[list[str] | None, option("PATH", _FILE)] = None,
    restart: Annotated[bool, flag("--restart", "Discard this model's finished work first.")] = False,
    params: Annotated[Path | None, option("FILE", _PARAMS)] = None,
) -> None:
    """Score comments with a toxicity model.

    A run that was stopped goes on where it was.

    Example:
        moderation score comments.csv --model tfidf:labelled.csv --out scores.parquet
    """
    from moderation.params import load_params
    from moderation.scoring.files import read_inputs
    from moderation.scoring.run import score_to_file
    from moderation.scoring.settings import ModelSettings
    from moderation.scoring.shards.store import ShardPlaces
    from moderation.settings.yaml_file import validated

    heads = list(dict.fromkeys(head)) if head else None
    given = {"spec": model, "source": source, "heads": heads, "activation": activation, "precision": precision}
    others = {"files": file or [], "score": columns.score, "scale": columns.scale, "predicted": columns.predicted}
    settings = validated(ModelSettings, given | others | ({} if max_drift is None else {"max_drift": max_drift}))
    hardware = scoring.hardware(load_params(params).download.patience)
    table, its_file = read_inputs(comments, columns.layout(), settings)
    shards = ShardPlaces(scoring.shards or out.parent / ".shards")
    scores = score_to_file(table, settings, out, hardware, shards, restart, its_file)
    rows, named = len(next(iter(scores.values()))), f"head{'s' * (len(scores) > 1)} {', '.join(scores)}"
    print(printable(f"{out}: {counted(rows, 'comment')}, with the {named}."))
