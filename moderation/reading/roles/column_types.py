"""What a column holds: numbers, verdicts or classes. Its type is told from a sample of its rows."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from moderation.reading.files.nested import whole_characters
from moderation.reading.files.table import InputTable, parse_numbers
from moderation.reading.meanings import verdict

# With the words that spreadsheets write in German, French, Spanish, Portuguese, Italian and Dutch.
_YES = ["true", "yes", "t", "y", "wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar"]
_NO = ["false", "no", "f", "n", "falsch", "faux", "falso", "onwaar"]
MOST_CLASSES = 30
Key = str | float


def yes_or_no(words: pa.ChunkedArray) -> np.ndarray:
    """Return the words as floats, with 1 for true or yes, 0 for false or no, and NaN for other words."""
    lower = pc.utf8_lower(pc.utf8_trim_whitespace(words))
    yes, no = (pc.is_in(lower, pa.array(known)).to_numpy() for known in (_YES, _NO))
    return np.where(no, 0, np.where(yes, 1, parse_numbers(words)))


def numbers_in(table: InputTable, name: str) -> np.ndarray:
    """Return the numbers in the column, or none unless most of its filled cells are numbers. -1 marks a missing one."""
    is_numeric = table.is_numeric(name)
    numbers = table.sample.numbers(name) if is_numeric else parse_numbers(table.sampled(name))
    found = numbers[~np.isnan(numbers)]
    return found[found != -1] if is_numeric or len(found) > len(numbers) / 2 else found[:0]


def has_fractions(table: InputTable, name: str) -> bool:
    numbers = numbers_in(table, name)
    return bool((numbers != np.round(numbers)).any())


def is_from_a_model(table: InputTable, name: str) -> bool:
    """Most comments get no rater's vote at all. A model hardly ever gives exactly 0, unless tiny scores are rounded."""
    numbers = numbers_in(table, name)
    tiny = (numbers > 0) & (numbers < 0.01)
    return has_fractions(table, name) and bool((numbers == 0).mean() <= 0.25 or tiny.mean() >= 0.05)


def classes_in(table: InputTable, name: str) -> list[str]:
    """Return the column's values, or none if there are too many for classes."""
    table = table.items[name].table if name in table.items else table
    values = pc.unique(pc.utf8_trim_whitespace(table.sampled(name)))
    return values.to_pylist() if len(values) <= MOST_CLASSES else []


def holds_true_or_false(table: InputTable, name: str) -> bool:
    if table.is_numeric(name):
        return False
    classes = {value.lower() for value in classes_in(table, name)}
    return bool(classes) and classes <= {*_YES, *_NO}


def holds_verdicts(table: InputTable, name: str) -> bool:
    """Return whether most filled cells are words such as safe and unsafe."""
    cells = table.sampled(name)[:200].to_pylist()
    return sum(not np.isnan(verdict(cell)) for cell in cells) > len(cells) / 2


def keys_of(values: Sequence[str]) -> list[Key]:
    """Return the values in the form in which they are compared. 1, 1.0 and yes are one value, and case is ignored."""
    numbers = yes_or_no(pa.chunked_array([list(map(whole_characters, values))], pa.large_string())).tolist()
    pairs = zip(values, numbers, strict=True)
    return [value.strip().casefold() if np.isnan(number) else number for value, number in pairs]
