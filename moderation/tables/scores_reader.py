"""Reading a scores table, ours or a user's."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from moderation.console import notice
from moderation.errors import ModerationError
from moderation.tables.origin import Origin
from moderation.tables.reader import InputTable, parse_numbers, read_table
from moderation.tables.scores import SCORE_PREFIX, Scores
from moderation.tables.stored import record_of

MAX_VIEWS = 1e15
_LAYOUT = "A scores table is Parquet or CSV with label (1 = violating) and one or more score_<head> columns."


def read_scores(path: Path) -> Scores:
    table = read_table(path, "label", text_matters=False)
    origin = _origin(table)
    table.require(["label"], _LAYOUT)
    columns = [name for name in table.names if name.startswith(SCORE_PREFIX) and name != SCORE_PREFIX]
    if not columns:
        raise table.lacks("score_<head>", _LAYOUT)
    if unused := [name for name in table.names if name and name not in {"id", "label", "views", *columns}]:
        notice(f"{path}: not using the columns {', '.join(unused)}.")
    return Scores(
        violating=_labels(table),
        heads={name.removeprefix(SCORE_PREFIX): _scores(table, name) for name in columns},
        origin=origin,
        ids=table.text("id") if "id" in table.names else None,
        views=_views(table, columns) if "views" in table.names else None,
    )


def read_pair(online_file: Path, offline_file: Path) -> tuple[Scores, Scores]:
    """The online table, and the offline table cut down to the online table's heads."""
    online, offline = read_scores(online_file), read_scores(offline_file)
    if not offline.violating.any():
        raise ModerationError(
            f"{offline_file}, column label: no row is violating. The auto-delete threshold comes from the violating "
            "offline comments, so include some."
        )
    return online, offline.with_heads(list(online.heads), offline_file)


def _origin(table: InputTable) -> Origin:
    record = record_of(table.cells, table.path, "scores")
    return Origin(**record["origin"]) if record else Origin(table.path.name, hashes={table.path.name: table.sha256})


def _labels(table: InputTable) -> np.ndarray:
    numbers = table.numbers("label")
    words = pc.utf8_lower(pc.utf8_trim_whitespace(table.text("label")))
    violating = (numbers == 1) | pc.is_in(words, pa.array(["true", "yes"])).to_numpy()
    legitimate = (numbers == 0) | pc.is_in(words, pa.array(["false", "no"])).to_numpy()
    rule = "A label is 1, true or yes for a violating comment, and 0, false or no for another. Mend or remove the row."
    table.check("label", violating | legitimate, rule)
    return violating


def _scores(table: InputTable, name: str) -> np.ndarray:
    scores = table.numbers(name)
    table.check(name, (scores >= 0) & (scores <= 1), "A score is a number from 0 to 1. Mend or remove the row.")
    return scores


def _views(table: InputTable, score_columns: list[str]) -> np.ndarray:
    views = table.numbers("views") if table.is_numeric("views") else _written_views(table, score_columns)
    table.check("views", (views >= 0) & (views <= MAX_VIEWS), f"Views are a number from 0 to {MAX_VIEWS:g}.")
    return views.astype(np.float64)


def _written_views(table: InputTable, score_columns: list[str]) -> np.ndarray:
    """Whether "1,234" is a thousand or one depends on the file's decimal mark, which its scores show."""
    written = [name for name in score_columns if not table.is_numeric(name)]
    marks = [mark for mark in ".," if any(_holds(table, name, mark) for name in written)]
    text = _without_separator(pc.utf8_trim_whitespace(table.text("views")), r"['\pZ]")
    if len(marks) == 1:
        text = _without_separator(text, "," if marks == ["."] else r"\.")
    else:
        ambiguous = pc.match_substring_regex(text, r"^[1-9]\d{0,2}[.,]\d{3}$").to_numpy()
        table.check("views", ~ambiguous, "That could be thousands or a fraction. Write it without a separator.")
    return parse_numbers(text)


def _without_separator(text: pa.ChunkedArray, separator: str) -> pa.ChunkedArray:
    """Drop the separator, a regular expression, from the numbers in which it stands between thousands."""
    grouped = pc.match_substring_regex(text, rf"^[1-9]\d{{0,2}}({separator}\d{{3}})+([.,]\d+)?$")
    return pc.if_else(grouped, pc.replace_substring_regex(text, separator, ""), text)


def _holds(table: InputTable, name: str, character: str) -> bool:
    return pc.any(pc.match_substring(table.text(name), character)).as_py()
