"""What kind of table a file is, which role each column has, and what would stop the command that reads that kind."""

from contextlib import suppress
from pathlib import Path
from typing import Any, Literal, NamedTuple

from moderation.reading.comments import read_comments
from moderation.reading.interpretation import Interpretation, examine
from moderation.reading.layout import Layout
from moderation.reading.roles.labels_and_texts import text_column, usual_texts
from moderation.reading.roles.lists import tell_of_other_items
from moderation.reading.roles.optional_columns import OPTIONAL_COLUMNS, read_optional
from moderation.reading.roles.tables import open_tables
from moderation.reading.rosters.schedule import AMOUNTS, is_schedule
from moderation.reading.rosters.shapes import KEY_COLUMNS, entries_in, heading_in, is_roster
from moderation.reading.values.vectors import with_vectors
from moderation.runtime.console import collecting_notices
from moderation.runtime.errors import Doubt, ModerationError
from moderation.runtime.spelling import Blank

Kind = Literal["scores", "comments", "labels", "capacity", "roster"]


class Diagnosis(NamedTuple):
    found: Interpretation
    kind: Kind
    doubts: list[ModerationError]


def diagnose(path: Path, layout: Layout) -> Diagnosis:
    [reading] = open_tables([(path, "any")], layout)
    found = examine(reading)
    kind = _kind(found)
    # In a table that need not have scores, the first doubt only says that it has none.
    doubts = found.doubts if kind == "scores" else [] if kind in ("capacity", "roster") else found.doubts[1:]
    try:
        _read_the_rest(found, kind, layout)
    except ModerationError as doubt:
        doubts = doubts if str(doubt) in map(str, doubts) else [*doubts, doubt]
    return Diagnosis(found, kind, doubts)


def is_complete(options: dict[str, Any]) -> bool:
    """Return whether there are options, and none is left for the user to fill in."""
    values = [one for value in options.values() for one in (value if isinstance(value, list) else [value])]
    return bool(values) and not any(isinstance(one, Blank) for one in values)


def _kind(found: Interpretation) -> Kind:
    layout, first = found.reading.layout, next(iter(found.doubts), None)
    if not (found.columns or layout.score or found.labels or usual_texts(found.table)) and is_roster(found.table):
        return "roster"
    if found.columns or layout.score or (isinstance(first, Doubt) and is_complete(first.mend)):
        return "scores"
    if layout.text or usual_texts(found.table):
        return "comments"
    return "capacity" if is_schedule(found.table) else "labels" if found.labels else "scores"


def _read_the_rest(found: Interpretation, kind: Kind, layout: Layout) -> None:
    table = found.table
    if kind == "roster":
        entries_in(table)
    if kind == "comments":
        with collecting_notices():
            read_comments(table.path, layout)
        tell_of_other_items(table, [text_column(table, layout)], "text", layout)
    table.optional(found.reading.layout.text, "text")
    used = True if found.gaps is None else found.gaps.complete
    read_optional(table, found.reading.layout, found.taken, used)
    with_vectors(found.reading, {}, found.reading.origin, used)


def roles_of(found: Interpretation, kind: str) -> dict[str, str]:
    table, layout, roles = found.table, found.reading.layout, {}
    if kind == "roster":
        return {name: "roster" for name in table.names if name in KEY_COLUMNS or heading_in(name)}
    if kind == "capacity":
        return {name: "capacity" for name in table.names if name in ("period", *AMOUNTS)}
    for role in OPTIONAL_COLUMNS:
        with suppress(ModerationError):
            roles[table.optional(layout.column_for(role), role) or ""] = role
    with suppress(ModerationError), collecting_notices():
        roles[text_column(table, layout)] = "text"
    if found.labels and not found.reading.join:
        roles |= dict.fromkeys(found.labels.columns, "label")
    for head, column in found.columns.items():
        roles[column.name] = f"score of {head}" if head in found.heads or not found.heads else "left out, as no risk"
    return roles | ({found.predicted: "the model's predicted class"} if found.predicted else {})
