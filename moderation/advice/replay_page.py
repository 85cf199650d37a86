"""The page of `replay --out`."""

from collections.abc import Sequence
from functools import partial
from itertools import product
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from moderation.advice.clock.day import day_illustration
from moderation.advice.page import Illustration, write_page
from moderation.advice.replay_text import replay_answer, replay_blocks
from moderation.policies.choice import Choice
from moderation.presenting.style import against_the_ratio, legend_beside
from moderation.simulation.capacity import Capacity
from moderation.simulation.setup import Setup
from moderation.simulation.timed.staffing import Staffing


def write_replay_page(
    path: Path, summary: pd.DataFrame, setup: Setup, policies: Sequence[Choice], capacities: Sequence[Capacity]
) -> None:
    if staffings := [one for one in capacities if isinstance(one, Staffing)]:
        figure = day_illustration(setup, list(product(policies, staffings)))
    else:
        data = summary[["policy", "review_ratio", "misclassified_pct", "ci_low", "ci_high"]]
        figure = Illustration(partial(_draw, data), "The percent of comments that each policy leaves wrong.", data)
    write_page(path, "Which policy?", replay_answer(summary), setup.study, figure, replay_blocks(summary, setup))


def _draw(data: pd.DataFrame, figure: Figure) -> str:
    legend_beside(against_the_ratio(figure, data))
    return "Mistakes against the review capacity"
