"""The number of reviewers changes in shifts, and the mistakes are counted at evenly spaced periods."""

from typing import Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from moderation.settings.section import Section
from moderation.simulation.capacity import stepwise
from moderation.simulation.measures import evenly_spaced, misclassified_over_time
from moderation.simulation.outcome import Outcome
from moderation.simulation.setup import Setup
from moderation.simulation.sweep import Scenario, sweep
from moderation.study.figure_settings import PAPER_POLICIES, FigureSettings, Policies, Reviewers, ratio_of


class Shift(Section):
    start: float = Field(ge=0, lt=1)
    reviewers: Reviewers


class Settings(FigureSettings):
    policies: Policies = PAPER_POLICIES
    shifts: list[Shift] = Field(default=[Shift(start=0, reviewers=20), Shift(start=0.5, reviewers=4)], min_length=1)
    points: int = Field(default=200, ge=1, le=10_000)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        starts = [shift.start for shift in self.shifts]
        if starts[0] != 0 or starts != sorted(set(starts)):
            raise ValueError(f"the shifts' starts must rise from 0, but they are {starts}")
        return self

    def most_reviewers(self) -> float:
        return max(shift.reviewers for shift in self.shifts)


def simulate(setup: Setup, settings: Settings, service_rate: float) -> pd.DataFrame:
    horizon = len(setup.online)
    ratios = stepwise([(shift.start, ratio_of(shift.reviewers, service_rate)) for shift in settings.shifts], horizon)
    last_of_a_shift = np.flatnonzero(np.diff(ratios)) + 1
    periods = np.union1d(evenly_spaced(horizon, settings.points), last_of_a_shift).tolist()

    def curve(scenario: Scenario, outcome: Outcome) -> list[dict[str, float]]:
        counts = misclassified_over_time(scenario.stream, outcome)
        return [{"period": t, "review_ratio": ratios[t - 1], "misclassified": counts[t - 1]} for t in periods]

    return sweep([Scenario(setup.stream, setup.context, ratios, {})], settings.policies, setup.repetition, curve)
