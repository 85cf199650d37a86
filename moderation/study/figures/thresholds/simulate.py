"""The review-ratio experiment runs once for each percentile."""

from dataclasses import replace
from typing import Self

import pandas as pd
from pydantic import Field, model_validator

from moderation.policies.choice import split
from moderation.policies.parameters import Threshold
from moderation.settings.section import Distinct, Percentile
from moderation.simulation.setup import Setup
from moderation.study.figure_settings import PAPER_POLICIES, Policies
from moderation.study.figures.review_ratio import simulate as review_ratio


class Settings(review_ratio.Settings):
    policies: Policies = [*PAPER_POLICIES, "colbacid-loss-weighted"]
    percentiles: Distinct[Percentile] = Field(default=[20, 40, 60, 90], max_length=20)

    @model_validator(mode="after")
    def _thresholds_are_free(self) -> Self:
        if fixed := [policy for policy in self.policies if split(policy)[1].keys() & Threshold.model_fields.keys()]:
            raise ValueError(f"this figure sets the threshold, so take it out of {fixed[0]}")
        return self


def simulate(setup: Setup, settings: Settings, service_rate: float) -> pd.DataFrame:
    panels, ratios = [], settings.ratios(service_rate)
    for percentile in settings.percentiles:
        policy = setup.policy.model_copy(update={"threshold_percentile": percentile, "threshold": None})
        panels.append(replace(setup, policy=policy).at_ratios(settings.policies, ratios, f"thresholds: {percentile:g}"))
    return pd.concat(panels, ignore_index=True)
