"""Making sure that two scores tables are of the same comments."""

from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from moderation.formats.scores import Scores
from moderation.runtime.errors import ModerationError

_REMEDY = "Models are compared on the same comments, in the same order: score one file with each."


def require_same_comments(first: Scores, first_file: Path, other: Scores, file: Path, skipped: int = 0) -> None:
    """Refuse tables whose ids, labels or views differ. In each file, `skipped` rows stand before the table."""
    if len(other) != len(first):
        raise ModerationError(f"{file} has another number of rows than {first_file}. {_REMEDY}")
    equal = {}
    if first.ids is not None and other.ids is not None:
        equal["id"] = pc.equal(pc.utf8_trim_whitespace(first.ids), pc.utf8_trim_whitespace(other.ids)).to_numpy()
    equal["label"] = first.violating == other.violating
    equal["views"] = np.equal(*(np.ones(len(first)) if one.views is None else one.views for one in (first, other)))
    for column, same in equal.items():
        if not same.all():
            row = skipped + int(same.argmin()) + 1
            raise ModerationError(f"{file}, row {row}, column {column}: not as in {first_file}. {_REMEDY}")
