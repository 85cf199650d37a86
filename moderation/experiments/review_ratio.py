"""Misclassifications against a constant review ratio (the paper's fig:80)."""

from collections.abc import Sequence

import pandas as pd

from moderation.console import progress
from moderation.experiments.settings import ExperimentSettings
from moderation.experiments.setup import Setup
from moderation.policies.registry import Choice
from moderation.simulation.sweep import Scenario, sweep


def simulate(setup: Setup, settings: ExperimentSettings) -> pd.DataFrame:
    return at_ratios(setup, settings.review_ratio.policies, settings.review_ratios, "review-ratio")


def at_ratios(setup: Setup, policies: Sequence[Choice], ratios: Sequence[float], description: str) -> pd.DataFrame:
    scenarios = (Scenario(setup.stream, setup.context, ratio, {"review_ratio": ratio}) for ratio in ratios)
    return sweep(progress(scenarios, description, len(ratios)), policies, setup.repetition)
