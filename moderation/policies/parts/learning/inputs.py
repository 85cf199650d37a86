"""The inputs of the regression.

They are 1, the largest log-odds, each head's score, and each head's log-odds if there are several heads; all centred
and scaled. The scores themselves let the curve bend. With a text vector, its principal components follow.
"""

import math
from typing import NamedTuple

import numpy as np

from moderation.policies.parts.learning.drift import bin_of
from moderation.runtime.compiled import compiled, machine_code

CERTAIN = 1e-6
"""Scores are held this far from 0 and 1, whose log-odds are infinite."""
_ROWS_FOR_THE_MEDIAN = 1000


def logit_features(values: np.ndarray) -> np.ndarray:
    """Return the inputs of a table of comments × heads, before centring and scaling."""
    clipped = values.clip(CERTAIN, 1 - CERTAIN)
    odds = np.log(clipped / (1 - clipped))
    return np.column_stack([np.ones(len(odds)), odds.max(axis=1), clipped, *(odds.T if odds.shape[1] > 1 else ())])


@compiled
class RegressionInputs(NamedTuple):
    centres: np.ndarray
    inverse_scales: np.ndarray
    table: np.ndarray
    """In a replay, this has a row for each comment, and all runs share it. Otherwise it has room for one comment."""
    bins: np.ndarray
    """For each row, this is the bin in which the drift detector counts it."""
    typical: np.ndarray = np.empty(0)
    distances: np.ndarray = np.empty(0)
    """These are the table's median inputs, and each comment's distance from them. They only ever save arithmetic."""

    def of_scores(self) -> int:
        """Return how many of the inputs come from the scores."""
        return len(self.centres)

    def knows_the_stream(self) -> bool:
        return len(self.distances) > 0

    def row_for(self, job: int, values: np.ndarray) -> int:
        """Return the row of the table that has the comment's inputs."""
        if self.knows_the_stream():
            return job
        self.work_out(values, 0)
        return 0

    def work_out(self, values: np.ndarray, row: int) -> None:
        inputs, centres, inverse_scales, heads = self.table[row], self.centres, self.inverse_scales, len(values)
        largest = -math.inf
        for head in range(heads):
            score = min(max(values[head], CERTAIN), 1 - CERTAIN)
            odds, at = math.log(score / (1 - score)), 2 + head
            largest = max(largest, odds)
            inputs[at] = (score - centres[at]) * inverse_scales[at]
            if heads > 1:
                inputs[at + heads] = (odds - centres[at + heads]) * inverse_scales[at + heads]
        inputs[0], inputs[1] = 1.0, (largest - centres[1]) * inverse_scales[1]
        self.bins[row] = bin_of(largest)

    def with_table_of(self, values: np.ndarray) -> "RegressionInputs":
        """Return a copy whose table has the inputs of these scores. Any principal components are 0."""
        table = np.zeros((len(values), self.table.shape[1]))
        filled = self._replace(table=table, bins=np.empty(len(values), np.int64))
        machine_code(_fill, filled, values)(filled, values)
        return filled

    def with_distances(self, spreads: np.ndarray) -> "RegressionInputs":
        """Return a copy that knows its table as the stream. In the distances, each input is weighed by its spread."""
        table, distances = self.table, np.empty(len(self.table))
        typical = np.median(table[:: 1 + len(table) // _ROWS_FOR_THE_MEDIAN], axis=0)
        machine_code(_measure, table, typical, spreads, distances)(table, typical, spreads, distances)
        return self._replace(typical=typical, distances=distances)


def _fill(inputs: RegressionInputs, values: np.ndarray) -> None:
    for job in range(len(values)):
        inputs.work_out(values[job], job)


def _measure(table: np.ndarray, typical: np.ndarray, spreads: np.ndarray, distances: np.ndarray) -> None:
    for job in range(len(table)):
        total = 0.0
        for i in range(len(typical)):
            total += ((table[job, i] - typical[i]) * spreads[i]) ** 2
        distances[job] = math.sqrt(total)
