"""JSON Lines, or one JSON list of objects. Numbers keep their spelling, so a long id loses no digit."""

import io
import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from moderation.formats import limits
from moderation.reading.cells import Rows, gather
from moderation.runtime.errors import ModerationError

_REMEDY = "Give one JSON object for each comment, each on a line of its own."
_LONE_SURROGATE = re.compile("[\ud800-\udfff]")


def is_json(content: bytes) -> bool:
    return re.match(rb'\s*(\[\s*)?\{\s*["}]', content) is not None


def read_json(content: bytes, path: Path) -> tuple[pa.Table, Sequence[int] | None]:
    """A key that a row lacks is an empty cell. A nested key is named as in scores.toxicity."""
    one_list = content.lstrip()[:1] == b"["
    if not one_list:
        limits.check_shape(path, content.count(b"}\n") + content.count(b"}\r"), 1)
    names = dict[str, None]()
    for _, record in _records(content, path, one_list):
        names.update(dict.fromkeys(record))
        limits.check_shape(path, 0, len(names))

    def rows() -> Rows:
        yield 0, list(names) or [""]
        for line, record in _records(content, path, one_list):
            yield line, [record.get(name, "") for name in names or [""]]

    table, lines = gather(rows(), path, _REMEDY)
    return table, None if one_list else lines


def _records(content: bytes, path: Path, one_list: bool) -> Iterator[tuple[int, dict[str, str]]]:
    decode = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=tuple).decode
    for line, text in enumerate([content.decode()] if one_list else io.TextIOWrapper(io.BytesIO(content), "utf-8"), 1):
        try:
            if text.strip():
                for record in decode(text) if one_list else [decode(text)]:
                    yield line, _flat(record, "", {})
        except (ValueError, RecursionError) as error:
            place = getattr(error, "lineno", 1) if one_list else line
            raise ModerationError(f"{path}, line {place}: {getattr(error, 'msg', error)}. {_REMEDY}") from None


def _flat(pairs: Any, prefix: str, cells: dict[str, str]) -> dict[str, str]:
    if not isinstance(pairs, tuple):
        raise ValueError("this is no object")
    for key, value in pairs:
        name = prefix + (key if key.isascii() else _LONE_SURROGATE.sub("\ufffd", key))
        if name in cells:
            raise ValueError(f"the key {name[:40]} stands twice")
        if isinstance(value, tuple):
            _flat(value, f"{name}.", cells)
        elif isinstance(value, str):
            cells[name] = value if value.isascii() else _LONE_SURROGATE.sub("\ufffd", value)  # Half of a cut emoji.
        else:
            cells[name] = "" if value is None else json.dumps(value)
    return cells
