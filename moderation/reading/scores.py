"""Reading a scores table, ours or a user's."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from moderation.formats.scores import Heads, Scores, are_scores
from moderation.formats.stored import origin_of
from moderation.reading.labels import whole_labels
from moderation.reading.layout import Layout, label_columns, optional_column, score_columns
from moderation.reading.table import InputTable, Source, read_table
from moderation.reading.views import read_views
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError

USUAL = Layout()


def read_scores(source: Source, layout: Layout = USUAL) -> Scores:
    return _scores_of(_open(source, layout), layout)


def read_offline(source: Source, heads: list[str] | None = None, layout: Layout = USUAL) -> Scores:
    """Read an offline table, and keep only these heads if any are given."""
    table = _open(source, layout)
    scores = _scores_of(table, layout.for_offline(table, heads or []))
    _need_violating(scores, str(table.path))
    return scores.with_heads(heads, table.path) if heads else scores


def read_pair(online_source: Source, offline_source: Source, layout: Layout = USUAL) -> tuple[Scores, Scores]:
    """Return the online table, and the offline table cut down to the online table's heads."""
    online = read_scores(online_source, layout)
    return online, read_offline(offline_source, list(online.heads), layout)


def read_split(path: Path, layout: Layout = USUAL) -> tuple[Scores, Scores]:
    """Split one table into an online and an offline one. Its first fifth is taken as known beforehand."""
    scores = read_scores(path, layout)
    known = len(scores) // 5
    offline = scores.part(slice(known), f"its first {known:,} rows")
    _need_violating(offline, f"{path}, the first {known:,} rows")
    return scores.part(slice(known, None), f"from row {known + 1:,}"), offline


def read_heads(table: InputTable, columns: dict[str, str]) -> Heads:
    heads = {head: table.numbers(name) for head, name in columns.items()}
    for head, name in columns.items():
        table.check(name, are_scores(heads[head]), "A score is a number from 0 to 1. Mend or remove the row.")
    return heads


def _open(source: Source, layout: Layout) -> InputTable:
    return read_table(source, *layout.key_columns, text_matters=layout.text is not None, encoding=layout.encoding)


def _scores_of(table: InputTable, layout: Layout) -> Scores:
    origin = origin_of(table.cells, table.path, table.sha256, "scores")
    if table.sha256:
        origin = replace(origin, hashes=origin.hashes | {table.path.name: table.sha256})
    columns = score_columns(table, layout)
    labels = label_columns(table, layout, list(columns.values()))
    ids, views = optional_column(table, layout.id, "id"), optional_column(table, layout.views, "views")
    text = optional_column(table, layout.text, "text") if layout.text else None
    if unused := [name for name in table.names if name and name not in {ids, views, text, *labels, *columns.values()}]:
        notice(f"{table.path}: not using the columns {', '.join(unused)}.")
    return Scores(
        violating=np.any([whole_labels(table, name) for name in labels], axis=0),
        heads=read_heads(table, columns),
        origin=origin,
        ids=table.text(ids) if ids else None,
        views=read_views(table, views, list(columns.values())) if views else None,
        texts=table.text(text) if text else None,
    )


def _need_violating(offline: Scores, place: str) -> None:
    if not offline.violating.any():
        raise ModerationError(
            f"{place}, column label: no row is violating. The auto-delete threshold comes from the violating "
            "offline comments, so include some."
        )
