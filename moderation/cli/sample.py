"""`moderation sample`."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument

from moderation.cli import options
from moderation.cli.options import option
from moderation.runtime.errors import ModerationError
from moderation.runtime.files import refuse_overwriting
from moderation.runtime.spelling import spelled

_SIZE = "How many rows are to be labelled. The rows of an earlier round or a log, given as --labels, are not counted."
_OF_EARLIER_LABELS = ("labels", "label", "violating", "text")


def sample(
    columns: options.Columns,
    scores: Annotated[Path, Argument(metavar="SCORES", help="A scores table. It needs no labels.")],
    size: Annotated[int, option("N", _SIZE)],
    out: Annotated[Path, option("FILE", "The .csv file for the raters.")],
    seed: Annotated[int, option("S", "The seed of the draw.", min=0)] = 0,
    comments: Annotated[Path | None, option("FILE", "A table with the texts, if SCORES has none.")] = None,
) -> None:
    """Choose the few comments that are most worth labelling.

    It also says how wide an interval to expect from them, and from two and four times as many.

    Example:
        moderation sample online.parquet --size 200 --out sample.csv
    """
    refuse_overwriting([scores, comments, columns.labels], [out])
    if out.suffix.lower() != ".csv" or out.is_dir():
        raise ModerationError(f"Cannot write {out}. Give --out a file that ends in .csv.")

    from moderation.advice.sample.drawing import draw_sample
    from moderation.advice.sample.forecast import forecast
    from moderation.advice.sample.sheet import refuse_losing_labels, write_sheet
    from moderation.reading.layout import SampleLayout
    from moderation.runtime.console import printable

    refuse_losing_labels(out)
    layout = columns.layout(SampleLayout)
    drawn = draw_sample(scores, comments, layout, size, seed)
    write_sheet(drawn.table, out)
    earlier = f", followed by {len(drawn.table) - size:,} from before" * (len(drawn.table) > size)
    reading = {name: value for name, value in layout.given().items() if name not in _OF_EARLIER_LABELS}
    command = f"moderation replay {shlex.quote(str(scores))} {spelled(**reading, labels=out, estimate=True)}"
    print(forecast(drawn.scores, size).text(), end="\n\n")
    print(printable(f"{out} has {size:,} rows to label{earlier}."))
    print(printable(f"In its column label, write 1 if the comment violates and 0 if not. Then run:\n  {command}"))
