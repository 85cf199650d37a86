"""Each policy runs at each number of reviewers."""

import pandas as pd

from moderation.settings.section import Distinct
from moderation.simulation.setup import Setup
from moderation.study.figure_settings import PAPER_POLICIES, FigureSettings, Policies, Reviewers, ratio_of


class Settings(FigureSettings):
    policies: Policies = PAPER_POLICIES
    reviewers: Distinct[Reviewers] = list(range(11))

    def most_reviewers(self) -> float:
        return max(self.reviewers)

    def ratios(self, service_rate: float) -> list[float]:
        return [ratio_of(reviewers, service_rate) for reviewers in self.reviewers]


def simulate(setup: Setup, settings: Settings, service_rate: float) -> pd.DataFrame:
    return setup.at_ratios(settings.policies, settings.ratios(service_rate), "review-ratio")
