"""The review ratio stays fixed while P grows from 1."""

import pandas as pd
from pydantic import Field

from moderation.runtime.console import progress
from moderation.simulation.setup import Setup
from moderation.simulation.sweep import Scenario, sweep
from moderation.study.figure_settings import FigureSettings, Policies, Reviewers, ratio_of


class Settings(FigureSettings):
    policies: Policies = ["static-threshold", "colbacid"]
    reviewers: Reviewers = 10
    most_views: int = Field(default=100, ge=1, le=1_000_000)
    step: int = Field(default=1, ge=1)

    def most_reviewers(self) -> float:
        return self.reviewers


def simulate(setup: Setup, settings: Settings, service_rate: float) -> pd.DataFrame:
    ratio = ratio_of(settings.reviewers, service_rate)
    grid = [*range(1, settings.most_views, settings.step), settings.most_views]

    def scenario(views: int) -> Scenario:
        columns = {"review_ratio": ratio, "legitimate_views": views}
        return Scenario(setup.stream.with_views(views), setup.context, ratio, columns)

    return sweep(progress(map(scenario, grid), "views", len(grid)), settings.policies, setup.repetition)
