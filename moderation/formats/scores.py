"""The scores table: one row per comment, in order of arrival."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from moderation.formats.origin import Origin
from moderation.formats.stored import write_stored
from moderation.runtime.errors import ModerationError

SCORE_PREFIX = "score_"
Heads = dict[str, np.ndarray]
"""Scores in [0, 1], by the name of the model's head."""
Columns = dict[str, np.ndarray | pa.ChunkedArray]


@dataclass(frozen=True)
class Scores:
    violating: np.ndarray
    heads: Heads
    origin: Origin
    ids: pa.ChunkedArray | None = None
    views: np.ndarray | None = None
    texts: pa.ChunkedArray | None = None
    """The texts are here only if they were asked for, and are never stored."""

    def __len__(self) -> int:
        return len(self.violating)

    def with_heads(self, names: list[str], file: Path) -> "Scores":
        """Keep only these heads, in this order. `file` names the table in an error."""
        missing = [SCORE_PREFIX + name for name in names if name not in self.heads]
        if missing:
            raise ModerationError(
                f"{file}: no column {', '.join(missing)}, which the online table has. Its heads are "
                f"{', '.join(self.heads)}. Score both tables with one model, or choose the heads with --score."
            )
        return replace(self, heads={name: self.heads[name] for name in names})

    def part(self, rows: slice, remark: str) -> "Scores":
        heads = {name: scores[rows] for name, scores in self.heads.items()}
        ids, views = (None if column is None else column[rows] for column in (self.ids, self.views))
        origin = self.origin.renamed(f"{self.origin.data}, {remark}", None)
        return Scores(self.violating[rows], heads, origin, ids, views)

    def other_columns(self) -> Columns:
        """Return the stored columns that are not scores."""
        columns = {"id": self.ids, "label": self.violating.astype(np.int8), "views": self.views}
        return {name: column for name, column in columns.items() if column is not None}


def are_scores(values: np.ndarray) -> np.ndarray:
    return (values >= 0) & (values <= 1)


def write_scores(scores: Scores, path: Path) -> None:
    write_columns(scores.other_columns(), scores.heads, scores.origin, path)


def write_columns(others: Columns, heads: Heads, origin: Origin, path: Path, **record: object) -> None:
    """Unlike `Scores`, these may lack labels: such a table cannot be replayed until it has them."""
    columns = others | {SCORE_PREFIX + name: values for name, values in heads.items()}
    write_stored(path, "scores", pa.table(columns), {"origin": asdict(origin), **record})
