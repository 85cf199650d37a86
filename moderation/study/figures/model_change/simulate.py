"""Halfway, the odds of every score change by one factor. Some policies are told of that, and the others are not."""

from dataclasses import replace
from typing import Literal

import pandas as pd
from pydantic import Field

from moderation.simulation.measures import evenly_spaced, misclassified_over_time
from moderation.simulation.outcome import Outcome
from moderation.simulation.repetition import Row
from moderation.simulation.setup import Setup
from moderation.simulation.stream import with_other_model
from moderation.simulation.sweep import Scenario, sweep
from moderation.study.figure_settings import UNWATCHFUL, FigureSettings, Policies, Ratio


class Settings(FigureSettings):
    policies: Policies = ["colbacid", UNWATCHFUL, "calibrated"]
    announced_to: list[Literal["calibrated", "hindsight"]] = ["calibrated", "hindsight"]
    odds_factor: float = Field(default=10, ge=1e-6, le=1e6)
    review_ratio: Ratio = 0.01
    points: int = Field(default=100, ge=1, le=10_000)


def simulate(setup: Setup, settings: Settings, service_rate: float) -> pd.DataFrame:
    half, periods = len(setup.online) // 2, evenly_spaced(len(setup.online), settings.points).tolist()
    stream = with_other_model(setup.stream, half, settings.odds_factor, setup.online.bins)
    columns = {"review_ratio": settings.review_ratio, "odds_factor": settings.odds_factor, "change_at": half + 1}

    def curve(scenario: Scenario, outcome: Outcome) -> list[Row]:
        counts = misclassified_over_time(scenario.stream, outcome)
        return [{"period": period, "misclassified": counts[period - 1]} for period in periods]

    runs, told = [], list[str](dict.fromkeys(settings.announced_to))
    for policies, announced in [(settings.policies, False), (told, True)]:
        scenario = setup.scenario(settings.review_ratio).under(change_at=[half + 1] * announced)
        scenario = replace(scenario, stream=stream, columns=columns | {"announced": announced})
        runs += [sweep([scenario], policies, setup.repetition, curve)] if policies else []
    return pd.concat(runs, ignore_index=True)
