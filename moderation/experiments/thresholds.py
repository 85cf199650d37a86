"""The review-ratio experiment at other auto-delete thresholds (the paper's fig:four-pdfs)."""

from dataclasses import replace

import pandas as pd

from moderation.experiments.review_ratio import at_ratios
from moderation.experiments.settings import ExperimentSettings
from moderation.experiments.setup import Setup


def simulate(setup: Setup, settings: ExperimentSettings) -> pd.DataFrame:
    ratios = [settings.ratio(reviewers) for reviewers in settings.thresholds.reviewers]
    panels = []
    for percentile in settings.thresholds.percentiles:
        panel = replace(
            setup, policy=setup.policy.model_copy(update={"threshold_percentile": percentile, "threshold": None})
        )
        panels.append(at_ratios(panel, settings.thresholds.policies, ratios, f"thresholds: {percentile:g}"))
    return pd.concat(panels, ignore_index=True)
