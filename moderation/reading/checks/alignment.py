"""Making sure that two scores tables are of the same comments."""

from functools import reduce
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from moderation.formats.scores import Scores
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError

_REMEDY = "Models are compared on the same comments, in the same order: score one file with each."


def in_common(tables: list[Scores]) -> list[Scores]:
    """Leave a comment out of every table if it is incomplete in one, since the models must meet the same stream."""
    if all(one.rows is None for one in tables) or len({len(one) + one.origin.skipped_rows for one in tables}) > 1:
        return tables
    if any(one.rows is None and one.origin.skipped_rows for one in tables):  # It was stored without them.
        return tables
    common = reduce(np.intersect1d, (one.file_rows for one in tables))
    if not len(common):
        raise ModerationError(f"No comment is complete in all the tables. {_REMEDY}")
    if any(len(one) > len(common) for one in tables):
        notice(f"Comparing the models on the {len(common):,} comments that are complete in every table.")
    return [one.without(~np.isin(one.file_rows, common)) for one in tables]


def require_same_comments(first: Scores, first_file: Path, other: Scores, file: Path) -> None:
    """Refuse tables whose ids, labels or views differ."""
    if len(other) != len(first):
        raise ModerationError(f"{file} has another number of rows than {first_file}. {_REMEDY}")
    equal = {}
    if first.ids is not None and other.ids is not None:
        equal["id"] = pc.equal(pc.utf8_trim_whitespace(first.ids), pc.utf8_trim_whitespace(other.ids)).to_numpy()
    equal["label"] = first.violating == other.violating
    if first.few and other.few:
        equal["label"] &= first.few.labelled == other.few.labelled
    equal["views"] = np.equal(*(np.ones(len(first)) if one.views is None else one.views for one in (first, other)))
    for column, same in equal.items():
        if not same.all():
            row = other.file_rows[same.argmin()] + 1
            raise ModerationError(f"{file}, row {row}, column {column}: not as in {first_file}. {_REMEDY}")
