"""The commands that prepare a team's data: `inspect`, `score` and `sample`."""

import json
import shlex
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument

from moderation.cli import options
from moderation.options import OUTPUT, Option, flag
from moderation.options.reading import ReadingOptions
from moderation.options.scoring import ModelOptions
from moderation.runtime.console import counted, printable
from moderation.runtime.errors import ModerationError
from moderation.runtime.files import refuse_overwriting
from moderation.runtime.spelling import spelled
from moderation.scoring.kinds import KINDS

_HEAD = "An output of the model to keep."
_PARAMS = "A YAML file like params.yaml, whose download keys govern the download of a checkpoint."
_SIZE = "How many rows are to be labelled. The rows of an earlier round or a log, given as --labels, are not counted."
_OF_EARLIER_LABELS = ("labels", "label", "violating", "unlabelled", "text")


def inspect(
    columns: ReadingOptions,
    file: Annotated[Path, Argument(metavar="FILE", help="Scores, comments, labels, a schedule or a roster.")],
    as_json: Annotated[bool, flag("Print only a JSON object.", OUTPUT, "--json")] = False,
) -> None:
    """Show how a file is understood, and which command to run next.

    It lists each column's role, the share of comments that violate, how well each score tells them from the others,
    the guesses that were made, any doubts, and a few rows as they were understood. The next command has the likeliest
    remedy of each doubt, so read the doubts before you run it.

    Example:
        moderation inspect online.parquet
    """
    from moderation.advice.inspect import inspect_file
    from moderation.reading import Layout
    from moderation.settings.section import validated

    inspection = inspect_file(file, validated(Layout, vars(columns)))
    print(json.dumps(asdict(inspection), indent=2) if as_json else inspection.text())


def score(
    columns: ReadingOptions,
    scoring: options.Scoring,
    comments: Annotated[Path, Argument(metavar="COMMENTS", help="Any table with a column of texts.")],
    model: Annotated[str, Option("SPEC", f"The model: {', '.join(KINDS.values())}.")],
    out: Annotated[Path, Option("FILE", "The scores table to write, as Parquet.")],
    model_options: ModelOptions,
    head: Annotated[list[str] | None, Option("NAME", _HEAD, "all that mean risk")] = None,
    restart: Annotated[bool, flag("Discard this model's finished work first.")] = False,
    params: Annotated[Path | None, Option("FILE", _PARAMS)] = None,
) -> None:
    """Score comments with a toxicity model.

    A run that was stopped goes on where it was.

    Example:
        moderation score comments.csv --model tfidf:labelled.csv --out scores.parquet
    """
    from moderation.params import load_params
    from moderation.reading import Layout
    from moderation.scoring.files import read_inputs
    from moderation.scoring.run import score_to_file
    from moderation.scoring.settings import ModelSettings
    from moderation.scoring.shards.store import ShardPlaces
    from moderation.settings.section import validated

    heads = list(dict.fromkeys(head)) if head else None
    of_a_table = {"score": columns.score, "scale": columns.scale, "predicted": columns.predicted}
    settings = validated(ModelSettings, {"spec": model, "heads": heads} | vars(model_options) | of_a_table)
    if settings.vectors and not (settings.is_transformer or settings.kind == "table"):
        cause = f"--vectors needs a transformer, which is a detoxify or an hf model, and {model} is none."
        raise ModerationError(f"{cause} To keep an embedding that the comments have, give --vector COLUMN instead.")
    hardware = scoring.hardware(load_params(params).download.patience)
    table, its_file = read_inputs(comments, validated(Layout, vars(columns)), settings)
    shards = ShardPlaces(scoring.shards or out.parent / ".shards")
    scores = score_to_file(table, settings, out, hardware, shards, restart, its_file)
    rows, named = len(next(iter(scores.values()))), f"head{'s' if len(scores) > 1 else ''} {', '.join(scores)}"
    print(printable(f"{out}: {counted(rows, 'comment')}, with the {named}."))


def sample(
    columns: ReadingOptions,
    scores: Annotated[Path, Argument(metavar="SCORES", help="A scores table. It needs no labels.")],
    size: Annotated[int, Option("N", _SIZE)],
    out: Annotated[Path, Option("FILE", "The .csv file for the raters.")],
    seed: Annotated[int, Option("S", "The seed of the draw.", parsing={"min": 0})] = 0,
    comments: Annotated[Path | None, Option("FILE", "A table with the texts, if SCORES has none.")] = None,
) -> None:
    """Choose the few comments that are most worth labelling.

    It also says how wide an interval to expect from them, and from two and four times as many.

    Example:
        moderation sample online.parquet --size 200 --out sample.csv
    """
    refuse_overwriting([scores, comments, columns.labels], [out])
    if out.suffix.lower() != ".csv" or out.is_dir():
        raise ModerationError(f"Cannot write {out}. Give --out a file that ends in .csv.")

    from moderation.advice.sample.drawing import draw_sample, refuse_losing_labels, write_sheet
    from moderation.advice.sample.forecast import forecast
    from moderation.reading import SampleLayout
    from moderation.settings.section import validated

    refuse_losing_labels(out)
    layout = validated(SampleLayout, vars(columns))
    drawn = draw_sample(scores, comments, layout, size, seed)
    write_sheet(drawn.table, out)
    earlier = f", followed by {len(drawn.table) - size:,} from before" if len(drawn.table) > size else ""
    reading = {name: value for name, value in layout.given().items() if name not in _OF_EARLIER_LABELS}
    command = f"moderation replay {shlex.quote(str(scores))} {spelled(**reading, labels=out, estimate=True)}"
    print(forecast(drawn.scores, size).text(), end="\n\n")
    print(printable(f"{out} has {size:,} rows to label{earlier}."))
    print(printable(f"In its column label, write 1 if the comment violates and 0 if not. Then run:\n  {command}"))
