"""The experiments, by name. Each is a module with `simulate(setup, settings)`."""

from importlib import import_module

import pandas as pd

from moderation.experiments.settings import ExperimentSettings
from moderation.experiments.setup import Setup

EXPERIMENTS = {
    "nonstationary": "moderation.experiments.nonstationary",
    "review-ratio": "moderation.experiments.review_ratio",
    "views": "moderation.experiments.views",
    "thresholds": "moderation.experiments.thresholds",
    "baselines": "moderation.experiments.baselines",
    "ablation": "moderation.experiments.ablation",
}


def simulate(name: str, setup: Setup, settings: ExperimentSettings) -> pd.DataFrame:
    return import_module(EXPERIMENTS[name]).simulate(setup, settings)
