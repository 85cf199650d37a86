"""The scores table: one row per comment, in order of arrival."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from moderation.formats.origin import Origin
from moderation.formats.stored import write_stored
from moderation.formats.times import Times
from moderation.formats.vectors import VECTOR, as_column
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError
from moderation.runtime.spelling import listed, spelled

SCORE_PREFIX = "score_"
Heads = dict[str, np.ndarray]
"""Scores in [0, 1], by the name of the model's head."""
Columns = dict[str, np.ndarray | pa.ChunkedArray]
_NEVER_STORED = ("text", "votes")
POLICY_TEXT, POLICY_COLUMN = "policy:text", "policy:column:"
"""`Scores.columns` keeps what only a user's own policy sees under these names. A column's own name ends the second."""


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
    columns: Columns = field(default_factory=dict)
    """Any other columns, by name. They follow their rows wherever those go."""
    rows: np.ndarray | None = None
    """If rows were left out or reordered, this has the place of each in the file, from 0."""
    groups: dict[str, Grouping] = field(default_factory=dict)
    """For each column that was named as a group, this has its groups. They are never stored."""
    few: FewLabels | None = None
    """If this is here, `violating` is false for the comments that have no label. It is never stored."""
    times: Times | None = None
    """When each comment arrived, if that was asked for. It is never stored."""

    def __len__(self) -> int:
        return len(self.violating)

    @property
    def ids(self) -> pa.ChunkedArray | None:
        return self.columns.get("id")

    @property
    def texts(self) -> pa.ChunkedArray | None:
        """The texts are here only if they were asked for."""
        return self.columns.get("text")

    @property
    def texts_for_policies(self) -> pa.ChunkedArray | None:
        return self.columns.get(POLICY_TEXT)

    @property
    def columns_for_policies(self) -> Columns:
        named = self.columns.items()
        return {name.removeprefix(POLICY_COLUMN): one for name, one in named if name.startswith(POLICY_COLUMN)}

    @property
    def views(self) -> np.ndarray | None:
        return self.columns.get("views")

    @property
    def votes(self) -> np.ndarray | None:
        """For each comment, this has how many raters flagged it and how many approved it."""
        return self.columns.get("votes")

    @property
    def vectors(self) -> np.ndarray | None:
        """The sketch of each comment's text vector, as a row."""
        return self.columns.get(VECTOR)

    def with_columns(self, **columns: np.ndarray | pa.ChunkedArray) -> "Scores":
        return replace(self, columns=self.columns | columns)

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
        taken = {name: rows_of(value, rows) for name, value in vars(self).items()}
        return replace(Scores(**taken), origin=origin, rows=self.file_rows[rows])

    def other_columns(self) -> Columns:
        """Return the stored columns that are not scores."""
        stored = {name: column for name, column in self.columns.items() if name not in _NEVER_STORED}
        return in_stored_order(stored, {"label": self.violating.astype(np.int8)})


def with_vectors_like(offline: Scores, online: Origin) -> Scores:
    """Return the offline table, without its vectors unless they come from the model that makes the stream's."""
    if offline.vectors is None or offline.origin.has_vectors_like(online):
        return offline
    if online.vector_length:
        notice(f"The vectors of {offline.origin.data} are from another model than the stream's, so they are not used.")
    return replace(offline, columns={name: one for name, one in offline.columns.items() if name != VECTOR})


def rows_of(value: Any, rows: np.ndarray) -> Any:
    """Return these rows of a column, or of each column in a dictionary or a named tuple. Other values stay whole."""
    if isinstance(value, dict):
        return {name: rows_of(one, rows) for name, one in value.items()}
    if hasattr(value, "_make"):
        return value._make(rows_of(one, rows) for one in value)
    if isinstance(value, pa.Array | pa.ChunkedArray):
        return value.take(rows)
    return value[rows] if isinstance(value, np.ndarray) else value


def in_stored_order(columns: Columns, labels: Columns) -> Columns:
    """Return the id first, then the labels, and then the other columns."""
    return {name: columns[name] for name in columns.keys() & {"id"}} | labels | columns


def table_of(columns: Columns) -> pa.Table:
    return pa.table({name: as_column(one) if name == VECTOR else one for name, one in columns.items()})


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
    write_stored(path, "scores", table_of(columns), {"origin": origin.record(), **record})
