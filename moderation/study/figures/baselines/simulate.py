"""Each policy runs at each review ratio."""

import pandas as pd

from moderation.settings.section import Distinct
from moderation.simulation.setup import Setup
from moderation.study.figure_settings import FigureSettings, Policies, Ratio

_SIMPLE = ["ai-only", "fixed-band", "static-threshold", "static-tuned"]


class Settings(FigureSettings):
    policies: Policies = [*_SIMPLE, "colbacid", "calibrated", "hindsight"]
    review_ratios: Distinct[Ratio] = [0, 0.01, 0.02, 0.03, 0.04, 0.05]


def simulate(setup: Setup, settings: Settings, service_rate: float) -> pd.DataFrame:
    return setup.at_ratios(settings.policies, settings.review_ratios, "baselines")
