"""The column of each head: those that an option names, or else those that are guessed."""

from collections.abc import Sequence

from moderation.formats.scores import SCORE_PREFIX
from moderation.reading.contents import numbers_in
from moderation.reading.heads.guessing import PREFIXES, guess_scores
from moderation.reading.heads.responses import head_in_response, response_columns
from moderation.reading.heads.values import ScoreColumn
from moderation.reading.jigsaw import OTHER_NAMES, announce_renaming, renaming
from moderation.reading.layout import Layout, split_score
from moderation.reading.table import InputTable
from moderation.reading.usual_names import parent_and_key
from moderation.runtime.errors import ModerationError
from moderation.runtime.spelling import listed, option_name, spelled

Found = tuple[InputTable, dict[str, ScoreColumn]]
"""The table, with any nested columns opened that had to be, and the column of each head."""


def score_columns(table: InputTable, layout: Layout) -> Found:
    if layout.score:
        return table, _by_head(table, [pair for given in layout.score for pair in _named(table, given)])
    table, names = guess_scores(table, layout)
    nested = len({parent_and_key(name)[0] for name in names}) == 1
    return table, _by_head(table, [(_head(name, nested), ScoreColumn(name)) for name in names])


def offline_columns(table: InputTable, layout: Layout, heads: Sequence[str]) -> Found:
    """Find the online table's heads, by either of their names. The options serve as far as the table fits them."""
    present = [given for given in layout.score if has_score(table, given)]
    named = dict(pair for given in present for pair in _named(table, given))
    for head in [*heads, *(OTHER_NAMES[head] for head in heads if head in OTHER_NAMES)]:
        usual = [name for name in (SCORE_PREFIX + head, *[head] * bool(layout.score)) if name in table]
        if head not in named and usual:
            named[head] = ScoreColumn(usual[0])
    has_all = bool(heads) and {*named, *renaming(named, heads).values()} >= set(heads)
    if not (has_all or present):
        table, named = score_columns(table, layout.but(score=[]))
    announce_renaming(names := renaming(named, heads), table.path)
    named = {names.get(head, head): column for head, column in named.items()}
    return table, {head: named[head] for head in heads} if has_all else named


def has_score(table: InputTable, given: str) -> bool:
    """Return whether the table has the column, or the object, that one value of the option `score` refers to."""
    return bool(table.under(split_score(given, table.names)[1]))


def _named(table: InputTable, given: str) -> list[tuple[str, ScoreColumn]]:
    """Return the heads and columns that one value of the option `score` refers to.

    The name of an object stands for all the scores in it.
    """
    head, name, flipped = split_score(given, table.names)
    columns = table.under(name)
    if columns == [name]:
        usual = f"1_minus_{_head(name)}" if flipped else _head(name)
        return [(usual if head is None else head, ScoreColumn(name, True, flipped))]
    responses = [column for column in response_columns(table)[1] if column in columns]
    if not (columns := responses or [column for column in columns if len(numbers_in(table, column))]):
        raise table.lacks(listed([name]), f"Correct {option_name('score')}.")
    return [(head or _head(column, nested=True), ScoreColumn(column, flipped=flipped)) for column in columns]


def _by_head(table: InputTable, pairs: list[tuple[str, ScoreColumn]]) -> dict[str, ScoreColumn]:
    columns = dict[str, ScoreColumn]()
    for head, column in pairs:
        if not head or columns.setdefault(head, column).name != column.name:
            remedy = spelled(score=f"HEAD={column.name}")
            raise ModerationError(f"{table.path}: {column.name} needs a head of its own. Give {remedy}.")
    return columns


def _head(column: str, nested: bool = False) -> str:
    """Return the name of a column's head. With `nested`, a path is cut down to its last key.

    A column that an option names keeps its whole path, so that two of them can share their last key.
    """
    if head := head_in_response(column):
        return head
    usual = (column.removeprefix(start) for start in PREFIXES if column.startswith(start))
    return next(usual, parent_and_key(column)[1] if nested else column)
