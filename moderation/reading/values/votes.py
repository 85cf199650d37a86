"""A column that lists each rater's verdict on a comment, as in 0,1,1 or [false, true, true]."""

import re

import numpy as np

from moderation.reading.files.paths import reaching
from moderation.reading.files.table import NO_VALUE, InputTable, Log
from moderation.reading.layout import Layout
from moderation.reading.roles.column_types import Key, keys_of
from moderation.reading.roles.joined_cells import items_in, texts_of
from moderation.runtime.spelling import option_name

_MARKS = r"[,;|/]"


def read_votes(table: InputTable, name: str, layout: Layout, used: np.ndarray, log: Log | None = None) -> np.ndarray:
    """Return each row's numbers of flags and of passes. Only the rows that are `used` need votes.

    Votes that are words go by the same options as labels do. `log` has the repeated rows of the table's comments, whose
    votes add up unless each of them lists several.
    """
    source = reaching(log.table, [name]) if log else table
    cells, places = source.distinct(name)
    ignored = {*NO_VALUE, *map(str.casefold, layout.unlabelled)}
    lists = [[vote for vote in _split_votes(cell) if vote.casefold() not in ignored] for cell in cells]
    words = list({vote for votes in lists for vote in votes})
    meanings = _meanings(dict(zip(words, keys_of(words), strict=True)), set(keys_of(layout.violating)))
    sides = [list(map(meanings.get, votes)) for votes in lists]
    counts = np.array([[own.count(side) for side in (True, False, None)] for own in sides])[places]
    if log:
        totals, are_lists = np.zeros((len(table), 3), int), max(map(len, lists)) > 1
        (np.maximum if are_lists else np.add).at(totals, log.owners, counts)
        counts = totals
    rule = (
        "List each rater's vote, as in 0,1,1 or [no, yes, yes]. If votes are other words, name those that violate with "
        f"{option_name('violating')}."
    )
    table.check(name, (counts[:, :2].any(axis=1) & (counts[:, 2] == 0)) | ~used, rule)
    return counts[:, :2]


def _split_votes(cell: str) -> list[str]:
    if (items := items_in(cell)) is not None:  # A path may give each vote as a list of one choice.
        return texts_of([item[0] if isinstance(item, list) and len(item) == 1 else item for item in items])
    return [vote.strip(" '\"") for vote in re.split(_MARKS if re.search(_MARKS, cell) else r"\s+", cell)]


def _meanings(keys: dict[str, Key], named: set[Key]) -> dict[str, bool]:
    """Return whether each vote that can be read is a flag."""
    if named & set(keys.values()):
        return {word: key in named for word, key in keys.items()}
    # 01 and 001 are several votes without a separator, and a spreadsheet may have dropped some of their zeros.
    return {word: key == 1 for word, key in keys.items() if key in (0, 1) and not re.fullmatch(r"\d\d+", word)}
