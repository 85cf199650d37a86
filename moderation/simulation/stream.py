"""A table of comments as the loop plays it."""

from typing import NamedTuple

import numpy as np

from moderation.compiled import compiled
from moderation.interface import Comment
from moderation.tables.features import Features


@compiled
class Stream(NamedTuple):
    """One comment per period, in order of arrival."""

    values: np.ndarray
    positions: np.ndarray
    views: np.ndarray
    violating: np.ndarray

    def horizon(self) -> int:
        return len(self.violating)

    def arrival(self, job: int) -> Comment:
        return Comment(job, self.values[job], self.positions[job], self.views[job])

    def verdict(self, job: int) -> bool:
        return self.violating[job]

    def completes(self, job: int, period: int) -> bool:
        return True


def stream_of(features: Features) -> Stream:
    """With fresh arrays, of just the types that compiled code expects."""
    views = np.ones(len(features)) if features.scores.views is None else np.array(features.scores.views, np.float64)
    return Stream(features.values, features.positions, views, np.array(features.scores.violating, np.bool_))
