"""Reading a scores table, ours or a user's."""

from pathlib import Path

import numpy as np

from moderation.console import notice
from moderation.errors import ModerationError
from moderation.tables.labels import label_numbers
from moderation.tables.reader import InputTable, read_table
from moderation.tables.scores import SCORE_PREFIX, Heads, Scores, are_scores
from moderation.tables.stored import origin_of
from moderation.tables.views import read_views

_LAYOUT = "A scores table is Parquet or CSV with label (1 = violating) and one or more score_<head> columns."


def read_scores(path: Path) -> Scores:
    table = read_table(path, "label", text_matters=False)
    origin = origin_of(table.cells, path, table.sha256, "scores")
    table.require(["label"], _LAYOUT)
    columns = score_columns(table)
    if unused := [name for name in table.names if name and name not in {"id", "label", "views", *columns}]:
        notice(f"{path}: not using the columns {', '.join(unused)}.")
    return Scores(
        violating=_labels(table),
        heads=read_heads(table),
        origin=origin,
        ids=table.text("id") if "id" in table.names else None,
        views=read_views(table, columns) if "views" in table.names else None,
    )


def score_columns(table: InputTable) -> list[str]:
    columns = [name for name in table.names if name.startswith(SCORE_PREFIX) and name != SCORE_PREFIX]
    if not columns:
        raise table.lacks("score_<head>", _LAYOUT)
    return columns


def read_heads(table: InputTable) -> Heads:
    return {name.removeprefix(SCORE_PREFIX): _scores(table, name) for name in score_columns(table)}


def read_pair(online_file: Path, offline_file: Path) -> tuple[Scores, Scores]:
    """The online table, and the offline table cut down to the online table's heads."""
    online, offline = read_scores(online_file), read_scores(offline_file)
    _need_violating(offline, str(offline_file))
    return online, offline.with_heads(list(online.heads), offline_file)


def read_split(path: Path) -> tuple[Scores, Scores]:
    """The online and the offline table out of one, whose first fifth is taken as known beforehand."""
    scores = read_scores(path)
    known = len(scores) // 5
    offline = scores.part(slice(known), f"its first {known:,} rows")
    _need_violating(offline, f"{path}, the first {known:,} rows")
    return scores.part(slice(known, None), f"from row {known + 1:,}"), offline


def _need_violating(offline: Scores, place: str) -> None:
    if not offline.violating.any():
        raise ModerationError(
            f"{place}, column label: no row is violating. The auto-delete threshold comes from the violating "
            "offline comments, so include some."
        )


def _labels(table: InputTable) -> np.ndarray:
    numbers = label_numbers(table, "label")
    rule = "A label is 1, true or yes for a violating comment, and 0, false or no for another. Mend or remove the row."
    table.check("label", (numbers == 0) | (numbers == 1), rule)
    return numbers == 1


def _scores(table: InputTable, name: str) -> np.ndarray:
    scores = table.numbers(name)
    table.check(name, are_scores(scores), "A score is a number from 0 to 1. Mend or remove the row.")
    return scores
