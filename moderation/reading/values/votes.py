"""A column that lists each rater's verdict on a comment, as in 0,1,1 or [false, true, true]."""

import re
from collections.abc import Sequence

import numpy as np

from moderation.reading.files.nested import parsed_cell
from moderation.reading.files.table import NO_VALUE, InputTable
from moderation.reading.roles.column_types import Key, keys_of
from moderation.runtime.spelling import option_name

_MARKS = r"[,;|/]"


def read_votes(table: InputTable, name: str, violating: Sequence[str], used: np.ndarray) -> np.ndarray:
    """Return each row's numbers of flags and of passes. Only the rows that are `used` need votes.

    Votes that are words go by the values that `violating` names, as labels do.
    """
    cells, places = table.distinct(name)
    lists = [[vote for vote in _split_votes(cell) if vote.lower() not in NO_VALUE] for cell in cells]
    words = list({vote for votes in lists for vote in votes})
    keys, named = dict(zip(words, keys_of(words), strict=True)), set(keys_of(violating))
    meanings = _meanings(keys, named)
    counts = np.array([[sum(meanings.get(one) is side for one in votes) for side in (True, False)] for votes in lists])
    readable = np.array([bool(votes) and all(vote in meanings for vote in votes) for votes in lists])
    rule = (
        "List each rater's vote, as in 0,1,1 or [no, yes, yes]. If votes are other words, name those that violate with "
        f"{option_name('violating')}."
    )
    table.check(name, readable[places] | ~used, rule)
    return counts[places]


def _split_votes(cell: str) -> list[str]:
    if isinstance(items := parsed_cell(cell), list):
        return ["" if item is None else str(item) for item in items]
    bare = cell.strip("[]() ")
    return [vote.strip(" '\"") for vote in re.split(_MARKS if re.search(_MARKS, bare) else r"\s+", bare)]


def _meanings(keys: dict[str, Key], named: set[Key]) -> dict[str, bool]:
    """Return whether each vote that can be read is a flag."""
    if named & set(keys.values()):
        return {word: key in named for word, key in keys.items()}
    # 01 and 001 are several votes without a separator, and a spreadsheet may have dropped some of their zeros.
    return {word: key == 1 for word, key in keys.items() if key in (0, 1) and not re.fullmatch(r"\d\d+", word)}
