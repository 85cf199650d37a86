"""The scores table: one row per comment, in order of arrival."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from moderation.errors import ModerationError
from moderation.tables.origin import Origin
from moderation.tables.stored import write_stored

SCORE_PREFIX = "score_"


@dataclass(frozen=True)
class Scores:
    violating: np.ndarray
    heads: dict[str, np.ndarray]
    """Scores in [0, 1], by the name of the model's head."""
    origin: Origin
    ids: pa.ChunkedArray | None = None
    views: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.violating)

    def with_heads(self, names: list[str], file: Path) -> "Scores":
        """These heads, in this order. `file` names the table in an error."""
        missing = [SCORE_PREFIX + name for name in names if name not in self.heads]
        if missing:
            raise ModerationError(
                f"{file}: no column {', '.join(missing)}, which the online table has. Its heads are "
                f"{', '.join(self.heads)}. Score both tables with one model, or drop the extra online columns."
            )
        return replace(self, heads={name: self.heads[name] for name in names})

    def other_columns(self) -> dict[str, np.ndarray | pa.ChunkedArray]:
        """The stored columns that are not scores."""
        columns = {"id": self.ids, "label": self.violating.astype(np.int8), "views": self.views}
        return {name: column for name, column in columns.items() if column is not None}


def write_scores(scores: Scores, path: Path) -> None:
    columns = scores.other_columns() | {SCORE_PREFIX + name: values for name, values in scores.heads.items()}
    write_stored(path, "scores", pa.table(columns), {"origin": asdict(scores.origin)})
