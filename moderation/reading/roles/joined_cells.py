"""Cells that name several classes or verdicts: as a list, or joined by any sign, as in insult#threat or 0,1,1."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

from moderation.reading.files.nested import parsed_cell
from moderation.reading.files.paths import as_text
from moderation.reading.files.table import NO_VALUE

_SIGN = r"[^\w\s'’.:()%?!$<>=-]|::|[\n\r\t]|\sand\s"  # noqa: RUF001
_GAP = r"[\s_.:-]+"
"""A class's own name often has these, so they split a cell only if each part is known to be a class."""
_NEGATED = re.compile(r"(not|non|no|neither|none)(\b|_)[^#|;]*$", re.IGNORECASE)
"""In "not hate/offensive", the first word may hold for both parts."""
_PLAIN = re.compile(r"-?\d+|true|false|yes|no", re.IGNORECASE)
_DECIMAL = re.compile(r"[+-]?(0,\d+|\d+,0+|\d*\.?\d+)(e[+-]?\d+)?|[\d,]+\s*%", re.IGNORECASE)
_MOST_CELLS = 100_000
"""A column with more distinct cells than this holds texts, and no classes."""


def items_in(cell: str) -> list[Any] | None:
    """Return the items of a list as JSON, Python, NumPy, R or PostgreSQL writes it, or None for another cell."""
    if not cell.startswith(("[", "{", "(", "c(", "set(")):
        return None
    if re.fullmatch(r"\[('[^']*'\s+)+'[^']*'\]", cell):  # Python would join NumPy's strings into one.
        return re.findall(r"'([^']*)'", cell)
    if isinstance(value := parsed_cell(cell), dict):
        return _inner_list(value)
    if value is None and (found := re.fullmatch(r"(?:[\[{(]|c\(|set\()([^\[\]{}()]*)[\]})]", cell)):
        numbers = all(_PLAIN.fullmatch(word.removesuffix(".")) for word in found[1].split())
        parts = (part.strip(" '\"") for part in re.split(r"\s+" if numbers else "[,;|]", found[1]))
        return [part for part in parts if part] if "," in cell or numbers or cell[0] != "(" else None
    return value


def _inner_list(record: dict[Any, Any]) -> list[Any] | None:
    """Return the list of an object such as {"choices": ["a", "b"]}."""
    values = list(record.values())
    return values[0] if len(values) == 1 and isinstance(values[0], list) else None if values else []


def texts_of(items: list[Any]) -> list[str]:
    """Return each item as the cell that it would be by itself."""
    return ["" if item is None else as_text(item).strip() for item in items]


def split_cells(cells: Sequence[str], named: Sequence[str]) -> list[list[str]]:
    """Return the parts of each of a column's distinct cells. A value that an option has `named` is never split.

    A part is *known* if it is named, or fills a cell by itself. Signs split the cells if that gives a known part, and
    spaces do if all the words of some cell are known.
    """
    if len(cells) > _MOST_CELLS:
        return [[cell] for cell in cells]
    wanted = {value.strip().casefold() for value in named}
    known = wanted | {cell.casefold() for cell in cells}
    decimal_commas = all(_DECIMAL.fullmatch(cell) for cell in cells if "," in cell and cell[0].isdigit())

    def is_whole(cell: str) -> bool:
        is_number = _DECIMAL.fullmatch(cell) and (decimal_commas or "," not in cell)
        is_negated = _NEGATED.match(cell) and not are_plain(re.split(r"\W+", cell))
        is_named = cell.casefold() in wanted or cell.lower() in NO_VALUE
        return bool(is_number or is_negated or is_named or parsed_cell(cell))

    def are_known(parts: list[str]) -> bool:
        return len(parts) > 1 and (are_plain(parts) or known.issuperset(map(str.casefold, parts)))

    by_signs = {cell: _by_signs(cell, named) for cell in cells if not is_whole(cell)}
    joined = [parts for parts in by_signs.values() if len(parts) > 1]
    if any(are_plain(parts) or not known.isdisjoint(map(str.casefold, parts)) for parts in joined):
        return [by_signs.get(cell) or [cell] for cell in cells]
    if any(are_known(cell.split()) for cell in by_signs):
        return [cell.split() if cell in by_signs and cell else [cell] for cell in cells]
    by_gaps = {cell: parts for cell in by_signs if all(parts := re.split(_GAP, cell)) and not are_plain(parts)}
    return [by_gaps[cell] if are_known(by_gaps.get(cell, [])) else [cell] for cell in cells]


def are_plain(parts: Sequence[str]) -> bool:
    return bool(parts) and all(_PLAIN.fullmatch(part) or part.lower() in NO_VALUE for part in parts)


def _by_signs(cell: str, named: Sequence[str]) -> list[str]:
    whole = [rf"(?<!\w){re.escape(value)}(?!\w)" for value in sorted(named, key=len, reverse=True) if value]

    def mark(found: re.Match[str]) -> str:  # To a pattern, the vowels of Hindi or Thai are signs too.
        return found[0] if found[1] or unicodedata.category(found[0][0]).startswith("M") else "\0"

    marked = re.sub(f"({'|'.join(whole) or '(?!)'})|{_SIGN}", mark, cell, flags=re.IGNORECASE)
    return [part for part in (part.strip().strip("'") for part in marked.split("\0")) if part]
