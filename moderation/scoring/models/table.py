"""`table:SCORES_FILE`: scores that were made elsewhere, put in the order of the comments."""

from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from moderation.formats.origin import Origin
from moderation.formats.scores import Heads
from moderation.formats.stored import origin_of
from moderation.reading.comments import InputComments
from moderation.reading.labels import partial_labels
from moderation.reading.layout import Layout, score_columns
from moderation.reading.scores import read_heads
from moderation.reading.table import InputTable, read_table
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError
from moderation.scoring.heads import choose_heads
from moderation.scoring.interface import Model
from moderation.scoring.settings import ModelSettings


def local_files(settings: ModelSettings) -> list[Path]:
    return [Path(settings.target).expanduser()]


def look_up(comments: InputComments, settings: ModelSettings) -> tuple[Model, Heads, bool]:
    """Return the model, each comment's scores, and whether they are synthetic."""
    [source] = local_files(settings)
    path = _namesake(source, comments.table.path) if source.is_dir() else source
    table = read_table(path, "id", *Layout().key_columns, text_matters=False)
    origin = origin_of(table.cells, path, table.sha256, "scores")
    heads = read_heads(table, score_columns(table, Layout()))
    name = f"the scores in {source.resolve().name}" if origin.model == Origin.model else origin.model
    rows = _rows(comments, table)
    if comments.labels is not None and "label" in table.names:
        differ = np.count_nonzero(partial_labels(table, "label")[rows] + comments.labels == 1)
        if differ:
            notice(f"Warning: {differ:,} labels in {path} differ from those in {comments.table.path}, which are used.")
    chosen = {head: heads[head][rows] for head in choose_heads(list(heads), settings.named_heads, name)}
    return Model(name, {path.name: table.sha256}, "as given"), chosen, origin.synthetic


def _namesake(folder: Path, comments: Path) -> Path:
    stem = comments.name.partition(".")[0]
    found = [path for path in folder.iterdir() if path.name.partition(".")[0] == stem and path.suffix != ".dvc"]
    if len(found) != 1:
        cause = f"{folder} has {len(found)} tables named like {comments.name}."
        raise ModerationError(f"{cause} Keep one, such as {stem}.parquet.")
    return found[0]


def _rows(comments: InputComments, table: InputTable) -> np.ndarray:
    """Return each comment's row in the table."""
    if comments.ids is None or "id" not in table.names:
        if len(table) != len(comments.texts):
            cause = f"{table.path} has {len(table):,} rows and {comments.table.path} has {len(comments.texts):,}."
            raise ModerationError(f"{cause} Give both an id column, or the same rows in the same order.")
        notice(f"{table.path} and {comments.table.path} share no id column, so their rows are matched in order.")
        return np.arange(len(table))
    rows = pc.index_in(pc.utf8_trim_whitespace(comments.ids), table.distinct_ids().combine_chunks())
    if rows.null_count:
        first = pc.index(rows.is_null(), True).as_py()
        raise ModerationError(
            f"{comments.table.place(first)}: {table.path} has no id {comments.ids[first].as_py()[:60]!r}. "
            f"{rows.null_count:,} comments have no score there. Give a table that scores them all."
        )
    return rows.to_numpy()
