"""From rows of text to a table, whichever format they came from."""

import re
import unicodedata
from array import array
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

import pyarrow as pa

from moderation.formats import limits
from moderation.runtime.errors import ModerationError

HEADER_WITHIN_LINES = 30
_BATCH_CELLS = 200_000
Rows = Iterator[tuple[int, list[str]]]
"""Each row comes with the number of the line on which it starts."""


def normal_name(name: str) -> str:
    """Return a column's name regardless of case and spacing: " Score Toxicity" is score_toxicity."""
    visible = "".join(c for c in unicodedata.normalize("NFKC", str(name)) if unicodedata.category(c) != "Cf")
    return re.sub(r"[\s_-]+", "_", visible.strip().lower())


def known_names(cells: Sequence[str], key_columns: Sequence[str]) -> int:
    """Return how much a row looks like the header. A title may have one of the words too, but has fewer."""
    names = set(map(normal_name, cells))
    known = len(names.intersection(key_columns))
    return known and known + sum(name.startswith("score_") for name in names)


def gather(rows: Rows, path: Path, remedy: str) -> tuple[pa.Table, Sequence[int]]:
    """Return the table, whose header is the first row, and its lines. `remedy` is for a row of another length."""
    _, names = next(rows)
    while not names[-1].strip() and len(names) > 1:
        names.pop()
    limits.check_shape(path, 0, len(names))
    batches, lines, size = [], array("q"), 0
    while batch := list(islice(rows, _BATCH_CELLS // len(names))):
        for line, row in batch:
            if len(row) != len(names) and (len(row) < len(names) or "".join(row[len(names) :]).strip()):
                cause = f"{path}, line {line}: {len(row)} cells, but the header has {len(names)}."
                raise ModerationError(f"{cause} {remedy}")
            lines.append(line)
        limits.check_shape(path, len(lines), len(names))
        columns = [pa.array([row[index] for _, row in batch], pa.large_string()) for index in range(len(names))]
        batches.append(pa.record_batch(columns, names=names))
        size += batches[-1].nbytes - 8 * len(batch) * len(names)  # A workbook can repeat a text without storing it.
        limits.check_bytes(path, size)
    return pa.Table.from_batches(batches, pa.schema([(name, pa.large_string()) for name in names])), lines
