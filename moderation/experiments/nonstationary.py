"""Misclassifications over time while the number of reviewers changes (the paper's fig:horizon)."""

import numpy as np
import pandas as pd

from moderation.experiments.settings import ExperimentSettings
from moderation.experiments.setup import Setup
from moderation.simulation.capacity import stepwise
from moderation.simulation.loop import Outcome
from moderation.simulation.measures import misclassified_over_time
from moderation.simulation.sweep import Scenario, sweep


def simulate(setup: Setup, settings: ExperimentSettings) -> pd.DataFrame:
    horizon, own = len(setup.online), settings.nonstationary
    ratios = stepwise([(shift.start, settings.ratio(shift.reviewers)) for shift in own.shifts], horizon)
    evenly_spaced = np.ceil(np.arange(1, own.points + 1) * horizon / own.points).astype(int)
    last_of_a_shift = np.flatnonzero(np.diff(ratios)) + 1
    periods = np.union1d(evenly_spaced, last_of_a_shift).tolist()  # Counted from 1, as in the paper.

    def curve(scenario: Scenario, outcome: Outcome) -> list[dict[str, float]]:
        counts = misclassified_over_time(scenario.stream, outcome)
        return [{"period": t, "review_ratio": ratios[t - 1], "misclassified": counts[t - 1]} for t in periods]

    return sweep([Scenario(setup.stream, setup.context, ratios, {})], own.policies, setup.repetition, curve)
