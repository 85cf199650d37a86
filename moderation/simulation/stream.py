"""A table of comments as the loop plays it."""

from collections import namedtuple
from typing import Any, NamedTuple

import numpy as np

from moderation.formats.features import Features, bin_of
from moderation.policies.interface import Comment
from moderation.runtime.compiled import compiled, row_of

CommentColumns = namedtuple("CommentColumns", Comment._fields[1:])  # type: ignore[misc]
"""This has an array for each field of a `Comment` but its job, with a row for each comment."""


@compiled
class Stream(NamedTuple):
    """One comment per period, in order of arrival."""

    columns: Any
    """These are the `CommentColumns`."""
    violating: np.ndarray
    errors: np.ndarray
    """Bit k says whether the comment's review after k earlier ones errs."""

    def horizon(self) -> int:
        return len(self.violating)

    def arrival(self, job: int) -> Comment:
        return Comment(job, *row_of(self.columns, job))

    def verdict(self, job: int, earlier: int) -> bool:
        return self.violating[job] != bool(self.errors[job] >> earlier & 1)

    def completes(self, job: int, period: int) -> bool:
        return True

    def taking(self, rows: np.ndarray) -> "Stream":
        return Stream(CommentColumns(*row_of(self.columns, rows)), self.violating[rows], self.errors[rows])

    def with_columns(self, **columns: np.ndarray) -> "Stream":
        return self._replace(columns=self.columns._replace(**columns))

    def with_views(self, legitimate_views: int) -> "Stream":
        """Return the stream with these views for each legitimate comment, and one view for each violating one."""
        return self.with_columns(views=np.where(self.violating, 1.0, float(legitimate_views)))


def stream_of(features: Features) -> Stream:
    """Return the table as a stream whose reviewers never err, in just the types that compiled code expects."""
    given, columns = features.scores.columns, {"values": features.values, "positions": features.positions}
    for name, default in Comment._field_defaults.items():
        columns[name] = np.array(given[name], type(default)) if name in given else np.full(len(features), default)
    violating = np.array(features.scores.violating, np.bool_)
    return Stream(CommentColumns(**columns), violating, np.zeros(len(features), np.int8))


def with_other_model(stream: Stream, start: int, odds_factor: float, bins: int) -> Stream:
    """Return the stream with the odds of each score multiplied by the factor, from this job on."""
    values, positions = stream.columns.values.copy(), stream.columns.positions.copy()
    values[start:] = np.minimum(odds_factor * values[start:] / (1 - (1 - odds_factor) * values[start:]), 1)
    positions[start:] = bins * np.arange(values.shape[1]) + bin_of(values[start:], bins)
    return stream.with_columns(values=values, positions=positions)
