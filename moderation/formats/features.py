"""The binned features of the paper's Section 6: φ[head, bin] is the head's score if it lies in that bin, else 0."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike
from pydantic import Field

from moderation.formats import limits
from moderation.formats.origin import Origin
from moderation.formats.scores import POLICY_COLUMN, POLICY_TEXT, Scores, table_of
from moderation.formats.stored import read_stored, write_stored
from moderation.formats.vectors import VECTOR, from_column
from moderation.settings.section import Section

_ROW = "row"
"""If rows were left out, this column has the place of each comment in its scores table."""


class FeatureSettings(Section):
    bins: int = Field(default=5, ge=1, le=10_000)


@dataclass(frozen=True)
class Features:
    """φ in sparse form. Each head fills one position, so a comment is its scores and their positions."""

    scores: Scores
    bins: int

    def __len__(self) -> int:
        return len(self.scores)

    @property
    def dimension(self) -> int:
        return len(self.scores.heads) * self.bins

    @cached_property
    def values(self) -> np.ndarray:
        """The scores, with a row for each comment and a column for each head."""
        return np.stack(list(self.scores.heads.values()), axis=1, dtype=np.float64)

    @cached_property
    def positions(self) -> np.ndarray:
        """For each of `values`, the position in φ where it stands."""
        heads = enumerate(self.scores.heads.values())
        return np.stack([index * self.bins + bin_of(scores, self.bins) for index, scores in heads], axis=1)


def bin_of(scores: np.ndarray, bins: int) -> np.ndarray:
    """Return each score's bin. The bins are equally wide and closed on the left, and 1.0 is in the last."""
    return np.searchsorted(bin_edges(bins, scores.dtype), scores, side="right").astype(np.uint32)


def bin_edges(bins: int, dtype: DTypeLike) -> np.ndarray:
    """Return the inner edges in the scores' precision: as a float32, 0.7 is below the float64 edge 0.7."""
    return (np.arange(1, bins) / bins).astype(dtype)


def write_features(features: Features, path: Path) -> None:
    limits.check_limit(path, len(features) * features.dimension, limits.MAX_VALUES, "values (rows × heads × bins)")
    columns = features.scores.other_columns() | ({} if features.scores.rows is None else {_ROW: features.scores.rows})
    for head, scores in features.scores.heads.items():
        bins = bin_of(scores, features.bins)
        columns |= {name: scores * (bins == index) for index, name in enumerate(_columns(head, features.bins))}
    record = {"origin": features.scores.origin.record(), "heads": list(features.scores.heads), "bins": features.bins}
    write_stored(path, "features", table_of(columns), record)


def read_features(path: Path) -> Features:
    table, record = read_stored(path, "features")
    bins, origin = record["bins"], Origin(**record["origin"])
    heads = {head: np.sum([table[one].to_numpy() for one in _columns(head, bins)], axis=0) for head in record["heads"]}
    binned = {name for head in heads for name in _columns(head, bins)}
    others = {name: table[name] for name in table.column_names if name not in {*binned, "label", VECTOR}}
    as_they_are = "id", POLICY_TEXT, POLICY_COLUMN
    columns = {name: column if name.startswith(as_they_are) else column.to_numpy() for name, column in others.items()}
    columns |= {VECTOR: from_column(table[VECTOR])} if VECTOR in table.column_names else {}
    rows = columns.pop(_ROW, None)
    return Features(Scores(table["label"].to_numpy() == 1, heads, origin, columns, rows), bins)


def _columns(head: str, bins: int) -> list[str]:
    return [f"{head}_bin{number}" for number in range(1, bins + 1)]
