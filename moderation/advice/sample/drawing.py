"""Drawing a round of a sample from a user's table, and the sheet that raters fill in.

The sheet shows no score, and finds its rows again whatever a spreadsheet does to it.
"""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from moderation.estimating.design import design_for
from moderation.formats.scores import FewLabels, Scores
from moderation.presenting.text import csv_text
from moderation.reading import (
    PROBABILITY,
    ROW,
    USUAL,
    Join,
    Layout,
    Reading,
    Source,
    open_tables,
    read_table,
    scores_of,
    text_column,
    usual_texts,
)
from moderation.runtime.console import collecting_notices, counted, notice, warn
from moderation.runtime.errors import ModerationError, checked_whole
from moderation.runtime.files import write_text
from moderation.runtime.spelling import FILE, option_name, spelled

_MOST_CHARACTERS = 16_000
"""A cell of Excel holds 32,767, and counts an emoji as two."""
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_PLAIN_ID = r"^[A-Za-z0-9][\w-]*$"
_CHANGED_ID = rf"(?i)^(0[\d-]+|\d{{12,}}|\d+-[\d-]*|\d+e-?\d+|[\d-]*{_MONTH}[\d-]*|true|false|na|nan|null|none)$"
"""Spreadsheets take these for numbers, dates or truth values, and save them in another form."""


class Sample(NamedTuple):
    table: pd.DataFrame
    """The new rows come first, and then any that were labelled or drawn before."""
    scores: Scores


def draw_sample(source: Source, comments: Source | None, layout: Layout, size: int, seed: int) -> Sample:
    size, seed = checked_whole(size, option_name("size"), 1), checked_whole(seed, "The seed", 0)
    reading, scores = _read(source, comments, layout)
    few, path = scores.few, reading.table.path
    assert few is not None
    if few.labelled.all() and not reading.join:
        notice(f"{path}: every row has a label already. The sample is drawn as if none had.")
        few = FewLabels(np.zeros(len(scores), bool), np.full(len(scores), np.nan))
        scores = replace(scores, violating=few.labelled, few=few)
    design = design_for(scores, few, size)
    if size > (free := int(design.free.sum())):
        remedy = f"Give {spelled(size=free)} to have all of them labelled." if free else "Label those, and replay."
        raise ModerationError(f"{path}: {counted(free, 'row')} can still be sampled, not {size:,}. {remedy}")
    if few.sampled.any() and not design.taken.any():
        warn(
            "the earlier sample was drawn in another way or from another table, or it has lost rows. "
            "Its labels are kept, but each now stands only for its own comment."
        )
    # An estimate finds the labels of the table's own plain column by itself. The sample carries all others.
    by_options = layout.label or layout.violating or layout.unlabelled or layout.combine
    carried = reading.join or by_options or few.sampled.any()
    earlier = np.flatnonzero(design.taken | few.labelled) if carried else np.empty(0, int)
    rows = np.append(design.draw(size, seed), earlier)
    return Sample(sheet_of(scores, rows, design.probabilities(size)[rows]), scores)


def _read(source: Source, comments: Source | None, layout: Layout) -> tuple[Reading, Scores]:
    """Return the scores with their texts, which may stand in a table of comments."""
    [reading] = open_tables([(source, "online")], layout if comments is None else layout.but(text=None))
    if comments is None:
        if not reading.layout.text and usual_texts(reading.table):
            reading = replace(reading, layout=reading.layout.but(text=text_column(reading.table, reading.layout)))
        if not reading.layout.text:
            notice(f"{reading.table.path} has no texts. To show raters some, give {spelled(comments=FILE)}.")
        return reading, scores_of(reading)
    of_comments = USUAL.but(text=layout.text, sheet=layout.sheet, encoding=layout.encoding)
    [theirs] = open_tables([(comments, "comments")], of_comments)
    name, scores = text_column(theirs.table, theirs.layout), scores_of(reading)
    rows = Join(reading.table, theirs.table, layout).rows(theirs.table.distinct(name)[1])[scores.file_rows]
    return reading, scores.with_columns(text=theirs.table.text(name).take(pa.array(rows, mask=rows < 0)).fill_null(""))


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
