"""Legitimate comments get P views and violating ones get one (the paper's fig:selective)."""

import numpy as np
import pandas as pd

from moderation.console import progress
from moderation.experiments.settings import ExperimentSettings
from moderation.experiments.setup import Setup
from moderation.simulation.stream import Stream
from moderation.simulation.sweep import Scenario, sweep


def simulate(setup: Setup, settings: ExperimentSettings) -> pd.DataFrame:
    most, ratio = settings.views.most_views, settings.ratio(settings.views.reviewers)
    grid = [*range(1, most, settings.views.step), most]

    def scenario(views: int) -> Scenario:
        stream = with_views(setup.stream, views)
        return Scenario(stream, setup.context, ratio, {"review_ratio": ratio, "legitimate_views": views})

    return sweep(progress(map(scenario, grid), "views", len(grid)), settings.views.policies, setup.repetition)


def with_views(stream: Stream, legitimate_views: int) -> Stream:
    return stream._replace(views=np.where(stream.violating, 1.0, float(legitimate_views)))
