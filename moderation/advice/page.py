"""The page of `replay --out` and `plan --out`, which needs no other file."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from moderation.formats.runs import Study
from moderation.presenting.pages import embedded, rounded, write_html
from moderation.presenting.style import figure_png
from moderation.presenting.text import Block, csv_text


class Illustration(NamedTuple):
    draw: Callable[[Figure], str]
    caption: str
    data: pd.DataFrame


def write_page(
    path: Path, title: str, answer: str, study: Study, illustration: Illustration, blocks: Sequence[Block]
) -> None:
    figure = {
        "caption": illustration.caption,
        "png": embedded(figure_png(illustration.draw, study)),
        "csv": embedded(csv_text(illustration.data.assign(source=study.source), ["policy"]).encode()),
        "data": rounded(illustration.data),
    }
    write_html(path, __package__, name=path.stem, title=title, answer=answer, study=study, figure=figure, blocks=blocks)
