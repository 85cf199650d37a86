"""A column that puts comments into groups: by yes and no, by a share of raters, or by a category such as a language."""

import unicodedata
from collections.abc import Sequence

import numpy as np

from moderation.formats.scores import Grouping
from moderation.reading.files.table import NO_VALUE, InputTable
from moderation.reading.roles.column_types import Key, keys_of
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError

MOST_GROUPS = 200
YES, NO, UNKNOWN = "true", "false", "(no value)"


def read_groups(table: InputTable, name: str) -> Grouping:
    cells, places = table.distinct(name)
    keys = keys_of(cells)
    given = [key for cell, key in zip(cells, keys, strict=True) if cell.lower() not in NO_VALUE]
    if all(isinstance(key, float) and 0 <= key <= 1 for key in given):
        if not set(given) <= {0, 1}:
            notice(f"{table.path}, column {name}: taken as shares of raters. From 0.5, a comment is in the group.")
        names = [UNKNOWN if isinstance(key, str) else YES if key >= 0.5 else NO for key in keys]
    else:
        names = _categories(cells, keys)
    if (count := len(set(names))) > MOST_GROUPS:
        cause = f"{table.path}, column {name}: it has {count:,} values, and groups are limited to {MOST_GROUPS}."
        raise ModerationError(f"{cause} Merge the rare values, or choose another column.")
    distinct, members = np.unique(np.array(names, object), return_inverse=True)
    return Grouping(distinct.tolist(), members[places])


def _categories(cells: Sequence[str], keys: Sequence[Key]) -> list[str]:
    """Return each cell's category. Case is ignored, and 2.0 is 2.

    Here NA and no may be countries, so only an empty cell has no value.
    """
    spellings = dict[str, str]()
    whole = [isinstance(key, float) and cell.endswith((".0", ",0")) for cell, key in zip(cells, keys, strict=True)]
    plain = [cell[:-2] if cut else cell for cell, cut in zip(cells, whole, strict=True)]
    plain = [unicodedata.normalize("NFC", cell.strip("\0")) for cell in plain]
    return [spellings.setdefault(cell.casefold(), cell) or UNKNOWN for cell in plain]


def of_matched_rows(grouping: Grouping, rows: np.ndarray) -> Grouping:
    """Return the groups of these rows of a second file. The row -1 has no value."""
    names = list(dict.fromkeys([*grouping.names, UNKNOWN]))
    return Grouping(names, np.where(rows < 0, names.index(UNKNOWN), grouping.members[rows]))
