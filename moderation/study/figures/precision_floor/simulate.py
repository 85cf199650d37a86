"""Each policy runs under each floor. Those that pay no heed to it are measured against it all the same."""

import pandas as pd

from moderation.policies.conditions import Rate
from moderation.runtime.console import progress
from moderation.settings.section import Distinct
from moderation.simulation.setup import Setup
from moderation.simulation.sweep import sweep, with_removals
from moderation.study.figure_settings import FigureSettings, Policies, Ratio


class Settings(FigureSettings):
    policies: Policies = ["static-threshold", "colbacid", "calibrated", "hindsight"]
    floors: Distinct[Rate] = [0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95]
    review_ratio: Ratio = 0.03


def simulate(setup: Setup, settings: Settings, service_rate: float) -> pd.DataFrame:
    scenarios = [setup.scenario(settings.review_ratio).under(min_precision=floor) for floor in settings.floors]
    scenarios_shown = progress(scenarios, "precision-floor", len(scenarios))
    return sweep(scenarios_shown, settings.policies, setup.repetition, with_removals)
