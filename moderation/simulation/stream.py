"""A table of comments as the loop plays it."""

from typing import NamedTuple

import numpy as np

from moderation.formats.features import Features
from moderation.policies.interface import Comment
from moderation.runtime.compiled import compiled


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

    def with_views(self, legitimate_views: int) -> "Stream":
        """Return the stream with these views for each legitimate comment, and one view for each violating one."""
        return self._replace(views=np.where(self.violating, 1.0, float(legitimate_views)))


def stream_of(features: Features) -> Stream:
    """Return the table as a stream, whose arrays have just the types that compiled code expects."""
    views = np.ones(len(features)) if features.scores.views is None else np.array(features.scores.views, np.float64)
    return Stream(features.values, features.positions, views, np.array(features.scores.violating, np.bool_))
