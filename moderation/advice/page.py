"""The pages of `replay --out` and `plan --out`, which need no other file."""

from collections.abc import Sequence
from functools import partial
from itertools import product
from pathlib import Path

import pandas as pd

from moderation.advice.clock.day import day_illustration
from moderation.advice.replay import replay_answer, replay_blocks
from moderation.formats.runs import Study
from moderation.policies.choice import Choice
from moderation.presenting.canvas import Canvas, Drawing, Illustration
from moderation.presenting.documents import embedded, rounded, write_html
from moderation.presenting.looks import Looks
from moderation.presenting.saving import figure_png
from moderation.presenting.style import against_the_ratio
from moderation.presenting.text import Block, csv_text
from moderation.simulation.capacity import Capacity
from moderation.simulation.setup import Setup
from moderation.simulation.timed.staffing import Staffing


def write_page(
    path: Path, title: str, answer: str, study: Study, illustration: Illustration, blocks: Sequence[Block]
) -> None:
    looks = Looks(illustration.data["policy"], study.appearances)
    figure = {
        "caption": illustration.caption,
        "png": embedded(figure_png(Drawing(illustration.draw, study, looks))),
        "csv": embedded(csv_text(illustration.data.assign(source=study.source), ["policy"]).encode()),
        "data": rounded(illustration.data),
    }
    write_html(path, __package__, name=path.stem, title=title, answer=answer, study=study, figure=figure, blocks=blocks)


def write_replay_page(
    path: Path, summary: pd.DataFrame, setup: Setup, policies: Sequence[Choice], capacities: Sequence[Capacity]
) -> None:
    if staffings := [one for one in capacities if isinstance(one, Staffing)]:
        figure = day_illustration(setup, list(product(policies, staffings)))
    else:
        data = summary[["policy", "review_ratio", "misclassified_pct", "ci_low", "ci_high"]]
        figure = Illustration(partial(_draw, data), "The percent of comments that each policy leaves wrong.", data)
    study = setup.study_of(policies)
    write_page(path, "Which policy?", replay_answer(summary), study, figure, replay_blocks(summary, setup))


def _draw(data: pd.DataFrame, canvas: Canvas) -> str:
    against_the_ratio(canvas, data)
    return "Mistakes against the review capacity"
