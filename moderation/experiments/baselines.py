"""Our policy, the sceptic's baselines and the hindsight reference, against the review ratio. Not in the paper."""

import pandas as pd

from moderation.experiments.review_ratio import at_ratios
from moderation.experiments.settings import ExperimentSettings
from moderation.experiments.setup import Setup


def simulate(setup: Setup, settings: ExperimentSettings) -> pd.DataFrame:
    return at_ratios(setup, settings.baselines.policies, settings.baselines.review_ratios, "baselines")
