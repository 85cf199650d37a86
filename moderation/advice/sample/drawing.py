"""Drawing a round of a sample from a user's table."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from moderation.advice.sample.sheet import sheet_of
from moderation.estimating.design import design_for
from moderation.formats.scores import FewLabels, Scores
from moderation.reading import USUAL, Join, Layout, Reading, Source, open_tables, scores_of, text_column, usual_texts
from moderation.runtime.console import counted, notice
from moderation.runtime.errors import ModerationError, checked_whole
from moderation.runtime.spelling import FILE, option_name, spelled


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
        notice(
            "Warning: the earlier sample was drawn in another way or from another table, or it has lost rows. "
            "Its labels are kept, but each now stands only for its own comment."
        )
    # An estimate finds the labels of the table's own plain column by itself. The sample carries all others.
    carried = reading.join or layout.label or layout.violating or few.sampled.any()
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
