"""A replay from few labels. It is the usual replay on drawn labels, with its measures corrected by the known ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from moderation.estimating.estimate import Estimate
from moderation.estimating.slopes import CORRECTED, Fates
from moderation.policies.choice import Choice
from moderation.presenting.precision import DRAWN_PRECISION
from moderation.presenting.statistics import Z_95, Widening, radius_of_one
from moderation.simulation.capacity import Capacity
from moderation.simulation.outcome import Outcome
from moderation.simulation.repetition import Row
from moderation.simulation.setup import Setup
from moderation.simulation.sweep import Measure, Scenario, at_the_end

_PLENTY = 1e6
"""With this many degrees of freedom, Student's distribution is the normal one."""


@dataclass(frozen=True, kw_only=True)
class EstimatedSetup(Setup):
    estimate: Estimate

    def scenario(self, capacity: Capacity) -> Scenario:
        return replace(super().scenario(capacity), drawn_labels=self.estimate.drawn_labels)

    def at_ratios(
        self, policies: Sequence[Choice], ratios: Sequence[Capacity], description: str, measure: Measure = at_the_end
    ) -> pd.DataFrame:
        with_fates = partial(_with_fates, measure, self.estimate.weights.rows)
        runs = super().at_ratios(policies, ratios, description, with_fates)
        if "removal_precision" in runs:
            runs[DRAWN_PRECISION] = runs["removal_precision"]
        for name in runs.columns.intersection(list(CORRECTED)):
            pairs = zip(runs["run"], runs["fates"], strict=True)
            corrections = [self.estimate.correction(run, self._slopes(fates, name)) for run, fates in pairs]
            runs[name] = (runs[name] + corrections).clip(0, CORRECTED[name])
        return runs

    @property
    def widening(self) -> Widening:
        return self._radii

    def _radii(self, runs: pd.DataFrame, measure: str, baseline: pd.DataFrame | None = None) -> np.ndarray:
        terms = [(1, runs)] + ([] if baseline is None else [(-1, baseline)])
        radii = 0.0, 0.0
        if measure in CORRECTED:
            totals = [sign * sum(self._slopes(fates, measure) for fates in one["fates"]) for sign, one in terms]
            radii = self.estimate.radii(np.sum(totals, axis=0) / len(runs))
        values = np.sum([sign * one[measure] for sign, one in terms], axis=0)
        return np.hypot(radii, _radius_of_draws(values, sum(radii) / 2))

    @cached_property
    def label_weights(self) -> np.ndarray:
        assert self.online.scores.few is not None
        weights = self.online.scores.few.labelled.astype(float)
        weights[self.estimate.weights.rows] += self.estimate.weights.others
        return weights

    @cached_property
    def _views(self) -> np.ndarray:
        return self.stream.views[self.estimate.weights.rows]

    def _slopes(self, fates: Fates, measure: str) -> np.ndarray:
        return fates.slopes(measure, self._views, self.policy)


def _with_fates(measure: Measure, rows: np.ndarray, scenario: Scenario, outcome: Outcome) -> list[Row]:
    return [row | {"fates": Fates(outcome, rows, scenario.staffing)} for row in measure(scenario, outcome)]


def _radius_of_draws(values: np.ndarray, known_radius: float) -> float:
    """Return how far the true labels may move a measure from the mean of the drawn ones. `values` are in order of run.

    Two runs in a row share their luck, so their difference comes from the labels alone. The mean then rests on half
    as many independent runs as its usual interval supposes, and the second term of the variance makes up for that.
    """
    halves = np.diff(values[: len(values) // 2 * 2].reshape(-1, 2)).ravel() ** 2 / 2
    if not len(halves := halves[~np.isnan(halves)]):
        return 0.0
    if not (variance := halves.mean() + np.nanvar(values, ddof=1) / len(values)):
        return 0.0
    # By Satterthwaite's rule, few pairs matter little where the part that is known is the larger one.
    freedom = len(halves) * (1 + (known_radius / Z_95) ** 2 / variance) ** 2
    return radius_of_one(np.sqrt(variance), min(freedom, _PLENTY))
