"""Each policy meets the same wrong verdicts, at each miss rate."""

from typing import Self

import pandas as pd
from pydantic import model_validator

from moderation.policies.conditions import Rate, refuse_a_coin
from moderation.runtime.console import progress
from moderation.settings.section import Distinct
from moderation.simulation.setup import Setup
from moderation.simulation.sweep import sweep
from moderation.study.figure_settings import ESTIMATING, TRUSTING, FigureSettings, Policies, Ratio


class Settings(FigureSettings):
    policies: Policies = ["ai-only", "static-threshold", "colbacid", TRUSTING, ESTIMATING, "calibrated", "hindsight"]
    miss_rates: Distinct[Rate] = [0, 0.1, 0.2, 0.3, 0.4, 0.5]
    false_alarm_rate: Rate = 0.05
    review_ratio: Ratio = 0.05

    @model_validator(mode="after")
    def _verdicts_tell_something(self) -> Self:
        refuse_a_coin(max(self.miss_rates), self.false_alarm_rate)
        return self


def simulate(setup: Setup, settings: Settings, service_rate: float) -> pd.DataFrame:
    base = setup.scenario(settings.review_ratio).under(false_alarm_rate=settings.false_alarm_rate)
    scenarios = [base.under(miss_rate=rate) for rate in settings.miss_rates]
    return sweep(progress(scenarios, "reviewer-error", len(scenarios)), settings.policies, setup.repetition)
