"""The scores table: one row per comment, in order of arrival."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from moderation.formats.origin import Origin
from moderation.formats.stored import write_stored
from moderation.formats.times import Times
from moderation.runtime.errors import ModerationError
from moderation.runtime.spelling import listed, spelled

SCORE_PREFIX = "score_"
Heads = dict[str, np.ndarray]
"""Scores in [0, 1], by the name of the model's head."""
Columns = dict[str, np.ndarray | pa.ChunkedArray]


class Grouping(NamedTuple):
    names: list[str]
    members: np.ndarray
    """For each comment, this is the place of its group among the names."""


class FewLabels(NamedTuple):
    """Which comments have a label, in a table that is read for an estimate."""

    labelled: np.ndarray
    probabilities: np.ndarray
    """This is each sampled comment's chance to be sampled, and NaN for the others."""

    @property
    def sampled(self) -> np.ndarray:
        """Whether each comment was drawn by chance. One that was sure to be labelled does not count."""
        return self.probabilities < 1

    @property
    def unanswered(self) -> np.ndarray:
        """Whether each comment was chosen for labelling, and came back without a label."""
        return ~np.isnan(self.probabilities) & ~self.labelled


@dataclass(frozen=True)
class Scores:
    violating: np.ndarray
    heads: Heads
    origin: Origin
    ids: pa.ChunkedArray | None = None
    views: np.ndarray | None = None
    texts: pa.ChunkedArray | None = None
    """The texts are here only if they were asked for, and are never stored."""
    rows: np.ndarray | None = None
    """If rows were left out or reordered, this has the place of each in the file, from 0."""
    votes: np.ndarray | None = None
    """For each comment, how many raters flagged it and how many passed it. Votes and groups are never stored."""
    groups: dict[str, Grouping] = field(default_factory=dict)
    """For each column that was named as a group, this has the groups into which it puts the comments."""
    few: FewLabels | None = None
    """If this is here, `violating` is false for the comments that have no label. It is never stored."""
    times: Times | None = None
    """When each comment arrived, if that was asked for. It is never stored."""

    def __len__(self) -> int:
        return len(self.violating)

    def with_heads(self, names: Sequence[str], file: Path) -> "Scores":
        """Keep only these heads, in this order. `file` names the table in an error."""
        missing = [SCORE_PREFIX + name for name in names if name not in self.heads]
        if missing:
            raise ModerationError(
                f"{file}: no column {listed(missing)}, which the online table has. Its heads are {listed(self.heads)}. "
                f"Score both tables with one model, or choose and name the heads with {spelled(score='HEAD=COLUMN')}."
            )
        return replace(self, heads={name: self.heads[name] for name in names})

    @property
    def file_rows(self) -> np.ndarray:
        return np.arange(len(self)) if self.rows is None else self.rows

    def part(self, rows: slice, remark: str) -> "Scores":
        return self._taking(np.arange(len(self))[rows], self.origin.renamed(f"{self.origin.data}, {remark}", None))

    def without(self, incomplete: np.ndarray, unlike: bool = False) -> "Scores":
        """Leave these rows out, and record that."""
        return self._taking(np.flatnonzero(~incomplete), self.origin.skipping(int(incomplete.sum()), unlike))

    def in_order(self, rows: np.ndarray) -> "Scores":
        return self._taking(rows, self.origin)

    def _taking(self, rows: np.ndarray, origin: Origin) -> "Scores":
        heads = {name: scores[rows] for name, scores in self.heads.items()}
        ids, views, texts = (None if one is None else one.take(rows) for one in (self.ids, self.views, self.texts))
        votes = None if self.votes is None else self.votes[rows]
        groups = {column: Grouping(names, members[rows]) for column, (names, members) in self.groups.items()}
        few = None if self.few is None else FewLabels(*(column[rows] for column in self.few))
        times = None if self.times is None else self.times._replace(instants=self.times.instants[rows])
        unstored = self.file_rows[rows], votes, groups, few, times
        return Scores(self.violating[rows], heads, origin, ids, views, texts, *unstored)

    def other_columns(self) -> Columns:
        """Return the stored columns that are not scores."""
        columns = {"id": self.ids, "label": self.violating.astype(np.int8), "views": self.views}
        return {name: column for name, column in columns.items() if column is not None}


def are_scores(values: np.ndarray) -> np.ndarray:
    return (values >= 0) & (values <= 1)


def write_scores(scores: Scores, path: Path) -> None:
    write_columns(scores.other_columns(), scores.heads, scores.origin, path)


def largest(heads: Heads) -> np.ndarray:
    """Return each row's largest score, which is NaN if it lacks any."""
    return np.max(list(heads.values()), axis=0)


def write_columns(others: Columns, heads: Heads, origin: Origin, path: Path, **record: object) -> None:
    """Write a scores table from its columns.

    Unlike `Scores`, the columns may lack labels. Such a table cannot be replayed until it has them.
    """
    columns = others | {SCORE_PREFIX + name: values for name, values in heads.items()}
    write_stored(path, "scores", pa.table(columns), {"origin": origin.record(), **record})
