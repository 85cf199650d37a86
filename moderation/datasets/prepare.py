"""The prepare stage: from Kaggle's files to labelled comments in file order, and to the tenth that a preview takes."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from moderation import published
from moderation.datasets.catalogue import DatasetName, files_of, receipt_file, source_of, text_column
from moderation.datasets.settings import CivilSettings, DatasetSettings, WikipediaSettings
from moderation.formats.origin import Origin
from moderation.formats.stored import read_stored, write_stored
from moderation.reading import UTF8, InputTable, read_table
from moderation.runtime.console import notice, warn
from moderation.runtime.errors import ModerationError


@dataclass(frozen=True)
class Comments:
    texts: pa.ChunkedArray
    violating: np.ndarray
    origin: Origin
    ids: pa.ChunkedArray | None = None


def write_comments(comments: Comments, path: Path) -> None:
    columns = {} if comments.ids is None else {"id": comments.ids}
    columns |= {"text": comments.texts, "label": comments.violating.astype(np.int8)}
    write_stored(path, "comments", pa.table(columns), {"origin": comments.origin.record()})


def prepare(dataset: DatasetName, folder: Path, settings: DatasetSettings) -> Comments:
    files = files_of(dataset, settings)
    tables = [read_table(folder / file.name, [file.key_column], UTF8, text_matters=True) for file in files]
    for file, table in zip(files, tables, strict=True):
        file.check_columns(table)

    hashes = {table.path.name: table.sha256 for table in tables}
    remarks = sorted({source_of(receipt_file(folder, dataset), *entry) for entry in hashes.items()})
    whole = files_of(dataset, DatasetSettings())[0].rows
    if len(tables[0]) != whole:
        remarks.append(f"{len(tables[0]):,} rows where the real file has {whole:,}")
    name = "Jigsaw Wikipedia test set" if dataset == "wikipedia" else f"Civil Comments {settings.civil.split} test set"
    origin = Origin(f"{name} ({', '.join(remarks)})", hashes=hashes)
    if dataset == "wikipedia":
        return _wikipedia(tables[0], tables[1], settings.wikipedia, origin)
    return _civil(tables[0], settings.civil, origin)


def beside_the_paper(dataset: DatasetName, comments: Comments) -> str:
    """Return a line that sets the number of comments, and the share that violates, beside the paper's."""
    rows, rate = published.ONLINE_ROWS, f"{published.ONLINE_VIOLATING_PCT}%"
    if dataset == "wikipedia":
        rows, rate = published.OFFLINE_ROWS, "not given"
    size = f"{len(comments.texts):,} comments (paper: {rows:,})"
    return f"{comments.origin.title}: {size}, {comments.violating.mean():.2%} violating (paper: {rate})"


def _wikipedia(texts: InputTable, labels: InputTable, settings: WikipediaSettings, origin: Origin) -> Comments:
    marks = np.stack([labels.numbers(name) for name in settings.label_columns])
    unlabelled = marks[0] == -1
    for name, column in zip(settings.label_columns, marks, strict=True):
        valid = np.where(unlabelled, column == -1, (column == 0) | (column == 1))
        labels.check(name, valid, "A row's labels are each 0 or 1, or all -1. Fetch the file again.")

    ids = texts.distinct_ids()
    places = pc.index_in(ids, labels.distinct_ids().combine_chunks())
    texts.check("id", places.is_valid().to_numpy(), f"{labels.path} has no such id. Fetch both files again.")
    rows = places.to_numpy()
    kept = ~unlabelled[rows]
    if not kept.any():
        raise ModerationError(f"{texts.path}: every comment is unlabelled (-1) in {labels.path}. Give the whole file.")
    notice(f"{texts.path}: dropped {np.count_nonzero(~kept):,} unlabelled (-1) comments of {len(kept):,}.")
    if without_text := np.count_nonzero(~unlabelled) - np.count_nonzero(kept):
        warn(f"{without_text:,} labelled ids of {labels.path} have no comment in {texts.path}.")
    violating = (marks == 1).any(axis=0)[rows]
    return Comments(_texts(texts).filter(kept), violating[kept], origin, ids.filter(kept))


def _civil(table: InputTable, settings: CivilSettings, origin: Origin) -> Comments:
    violating = np.zeros(len(table), bool)
    for name in settings.label_columns:
        shares = table.numbers(name)
        table.check(name, (shares >= 0) & (shares <= 1), "A label is a share of raters, from 0 to 1. Mend the row.")
        violating |= shares >= settings.label_threshold
    return Comments(_texts(table), violating, origin, table.text("id") if "id" in table.names else None)


def _texts(table: InputTable) -> pa.ChunkedArray:
    return table.text(text_column(table))


def write_tenth(comments: Path, seed: int, out: Path) -> None:
    table, record = read_stored(comments, "comments")
    # A third key, so that the choice never shares random numbers with the review draws of (seed, run).
    rows = np.random.default_rng([seed, 0, 2]).choice(len(table), -(-len(table) // 10), replace=False)
    origin = replace(Origin(**record["origin"]), preview=True)
    write_stored(out, "comments", table.take(np.sort(rows)), {"origin": origin.record()})
