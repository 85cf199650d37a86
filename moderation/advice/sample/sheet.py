"""The file that raters fill in. It shows no score, and finds its rows again whatever a spreadsheet does to it."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from moderation.formats.scores import Scores
from moderation.presenting.text import csv_text
from moderation.reading import PROBABILITY, ROW, read_table
from moderation.runtime.console import collecting_notices, counted, notice
from moderation.runtime.errors import ModerationError
from moderation.runtime.files import write_text

_MOST_CHARACTERS = 16_000
"""A cell of Excel holds 32,767, and counts an emoji as two."""
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_PLAIN_ID = r"^[A-Za-z0-9][\w-]*$"
_CHANGED_ID = rf"(?i)^(0[\d-]+|\d{{12,}}|\d+-[\d-]*|\d+e-?\d+|[\d-]*{_MONTH}[\d-]*|true|false|na|nan|null|none)$"
"""Spreadsheets take these for numbers, dates or truth values, and save them in another form."""


def sheet_of(scores: Scores, rows: np.ndarray, probabilities: np.ndarray) -> pd.DataFrame:
    assert scores.few is not None
    columns = {}
    if scores.ids is not None:
        columns["id"] = scores.ids.take(rows).to_pandas()
    if scores.ids is None or not _identify(scores.ids, rows):
        columns[ROW] = scores.file_rows[rows] + 1
    if scores.texts is not None:
        columns["text"] = scores.texts.take(rows).to_pandas()
    labels = pd.Series(scores.violating[rows], dtype="Int8").where(scores.few.labelled[rows])
    return pd.DataFrame(columns | {PROBABILITY: probabilities, "label": labels})


def _identify(ids: pa.ChunkedArray, rows: np.ndarray) -> bool:
    """Return whether these rows' ids will still tell which comments they are, after a spreadsheet has saved them."""
    chosen = ids.take(rows)
    lasting = pc.and_not(pc.match_substring_regex(chosen, _PLAIN_ID), pc.match_substring_regex(chosen, _CHANGED_ID))
    return pc.all(lasting).as_py() and pc.count_distinct(pc.utf8_trim_whitespace(ids)).as_py() == len(ids)


def refuse_losing_labels(path: Path) -> None:
    """Running the command again must not wipe out what raters have filled in since."""
    filled = 0
    with suppress(ModerationError, OSError), collecting_notices():
        table = read_table(path, [PROBABILITY, "label"], text_matters=False)
        filled = int(table.filled("label").sum()) if "label" in table else 0
    if filled:
        raise ModerationError(
            f"{path} has {counted(filled, 'label')}, which a new sample would overwrite. Give --out another name. "
            "To add a round to that sample, also give it as --labels."
        )


def write_sheet(table: pd.DataFrame, path: Path) -> None:
    if "text" in table:
        texts = table["text"].str.replace(r"\r\n?", "\n", regex=True).str.replace("\0", " ")
        if (long := texts.str.len() > _MOST_CHARACTERS).any():
            notice(f"{path}: {counted(int(long.sum()), 'text')} cut at {_MOST_CHARACTERS:,} characters for Excel.")
        table = table.assign(text=texts.mask(long, texts.str[:_MOST_CHARACTERS] + " [cut]"))
    content = csv_text(table, ["id", "text"])
    write_text(path, content if content.isascii() else f"\ufeff{content}")  # Excel takes UTF-8 only with this mark.
