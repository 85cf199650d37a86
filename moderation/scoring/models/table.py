"""`table:SCORES_FILE`: scores that were made elsewhere, put in the order of the comments."""

import numpy as np

from moderation.formats.origin import Origin
from moderation.formats.scores import largest
from moderation.formats.vectors import VECTOR
from moderation.reading import (
    InputComments,
    Interpretation,
    Join,
    Reading,
    doubt_of_order,
    find_heads,
    gaps_in,
    of_partners,
    read_labels,
    sum_to_one,
    with_vectors,
)
from moderation.runtime.console import collecting_notices, warn
from moderation.scoring.files import table_files
from moderation.scoring.heads import choose_classes, choose_heads
from moderation.scoring.interface import Model, Scored
from moderation.scoring.settings import ModelSettings

local_files = table_files


def look_up(comments: InputComments, file: Reading, settings: ModelSettings) -> tuple[Model, Scored, Origin]:
    """Return the model, each comment's scores and any vectors, and their origin. Skipped rows may be left with NaN."""
    table, ours, its = file.table, comments.reading.layout, file.layout
    origin = file.origin
    source = settings.target_path.resolve()
    name = f"the scores in {source.name}" if origin.model == Origin.model else origin.model
    found = find_heads(file)
    found.raise_doubts()
    wanted = settings.named_heads
    choose = choose_classes if wanted is None and sum_to_one(list(found.heads.values())) else choose_heads
    if wanted or not all(column.flipped for column in found.columns.values()):
        found.heads = {head: found.heads[head] for head in choose(list(found.heads), wanted, name)}

    join = Join(comments.table, table, its.but(id=its.id or ours.id, text=its.text or ours.text))
    rows = join.rows_by(match := join.by_key(), np.stack(list(found.heads.values()), axis=1))
    heads = {head: of_partners(scores, rows) for head, scores in found.heads.items()}
    if not its.skip_incomplete and (unscored := np.isnan(largest(heads))).any():
        row, gaps = int(unscored.argmax()), gaps_in(heads, comments.marks)
        assert gaps is not None
        raise gaps.doubt(join.no_partner(row, match) if rows[row] < 0 else found.missing_score(int(rows[row])))
    _compare_labels(comments, found, rows)
    by_order = not match or match.is_weak
    if by_order and comments.marks is not None and (doubt := doubt_of_order(heads, comments.marks, table.path)):
        warn(f"{comments.table.path}: {doubt[0]}")
    columns, origin = with_vectors(file, {}, origin, np.isin(np.arange(len(table)), rows))
    scored = Scored(heads, columns[VECTOR][rows] if columns and not ours.vector else None)
    return Model(name, {table.path.name: table.sha256}, "as given"), scored, origin


def _compare_labels(comments: InputComments, found: Interpretation, rows: np.ndarray) -> None:
    if comments.marks is None or "label" not in found.table or found.predicted == "label":
        return
    with collecting_notices():
        theirs = read_labels(found.table, ["label"], found.reading.layout, used=False).joined(rows)
    if not theirs.doubt and (differ := np.count_nonzero(theirs.marks + comments.marks == 1)):
        ours = comments.reading.label_table.path
        warn(f"{differ:,} labels in {found.table.path} differ from those in {ours}, which are used.")
