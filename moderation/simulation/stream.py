"""A table of comments as the loop plays it."""

from typing import NamedTuple

import numpy as np

from moderation.formats.features import Features, bin_of
from moderation.policies.interface import Comment
from moderation.runtime.compiled import compiled


@compiled
class Stream(NamedTuple):
    """One comment per period, in order of arrival."""

    values: np.ndarray
    positions: np.ndarray
    views: np.ndarray
    violating: np.ndarray
    errors: np.ndarray
    """Bit k says whether the comment's review after k earlier ones errs."""

    def horizon(self) -> int:
        return len(self.violating)

    def arrival(self, job: int) -> Comment:
        return Comment(job, self.values[job], self.positions[job], self.views[job])

    def verdict(self, job: int, earlier: int) -> bool:
        return self.violating[job] != bool(self.errors[job] >> earlier & 1)

    def completes(self, job: int, period: int) -> bool:
        return True

    def taking(self, rows: np.ndarray) -> "Stream":
        return Stream(*(column[rows] for column in self))

    def with_views(self, legitimate_views: int) -> "Stream":
        """Return the stream with these views for each legitimate comment, and one view for each violating one."""
        return self._replace(views=np.where(self.violating, 1.0, float(legitimate_views)))


def stream_of(features: Features) -> Stream:
    """Return the table as a stream whose reviewers never err, in just the types that compiled code expects."""
    views = np.ones(len(features)) if features.scores.views is None else np.array(features.scores.views, np.float64)
    violating = np.array(features.scores.violating, np.bool_)
    return Stream(features.values, features.positions, views, violating, np.zeros(len(features), np.int8))


def with_other_model(stream: Stream, start: int, odds_factor: float, bins: int) -> Stream:
    """Return the stream with the odds of each score multiplied by the factor, from this job on."""
    values, positions = stream.values.copy(), stream.positions.copy()
    values[start:] = np.minimum(odds_factor * values[start:] / (1 - (1 - odds_factor) * values[start:]), 1)
    positions[start:] = bins * np.arange(values.shape[1]) + bin_of(values[start:], bins)
    return stream._replace(values=values, positions=positions)
