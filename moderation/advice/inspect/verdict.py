"""What kind of table a file is, and what would stop the command that reads that kind."""

from pathlib import Path
from typing import Any, Literal, NamedTuple

from moderation.reading.comments import read_comments
from moderation.reading.findings import Findings, examine
from moderation.reading.layout import Layout
from moderation.reading.rosters.shapes import is_roster
from moderation.reading.schedule import is_schedule
from moderation.reading.sharing import open_tables
from moderation.reading.texts import usual_texts
from moderation.reading.views import read_views
from moderation.runtime.console import collecting_notices
from moderation.runtime.errors import Doubt, ModerationError
from moderation.runtime.spelling import Blank

Kind = Literal["scores", "comments", "labels", "capacity", "roster"]


class Verdict(NamedTuple):
    found: Findings
    kind: Kind
    doubts: list[ModerationError]


def verdict_on(path: Path, layout: Layout) -> Verdict:
    [reading] = open_tables([(path, "any")], layout)
    found = examine(reading)
    kind = _kind(found)
    # In a table that need not have scores, the first doubt only says that it has none.
    doubts = found.doubts if kind == "scores" else [] if kind in ("capacity", "roster") else found.doubts[1:]
    try:
        _read_the_rest(found, kind, layout)
    except ModerationError as doubt:
        doubts = doubts if str(doubt) in map(str, doubts) else [*doubts, doubt]
    return Verdict(found, kind, doubts)


def is_complete(options: dict[str, Any]) -> bool:
    """Return whether there are options, and none is left for the user to fill in."""
    values = [one for value in options.values() for one in (value if isinstance(value, list) else [value])]
    return bool(values) and not any(isinstance(one, Blank) for one in values)


def _kind(found: Findings) -> Kind:
    layout, first = found.reading.layout, next(iter(found.doubts), None)
    if not (found.columns or layout.score or found.labels) and is_roster(found.table):
        return "roster"
    if found.columns or layout.score or (isinstance(first, Doubt) and is_complete(first.mend)):
        return "scores"
    if layout.text or usual_texts(found.table):
        return "comments"
    return "capacity" if is_schedule(found.table) else "labels" if found.labels else "scores"


def _read_the_rest(found: Findings, kind: Kind, layout: Layout) -> None:
    table = found.table
    if kind == "comments":
        with collecting_notices():
            read_comments(table.path, layout)
    table.optional(found.reading.layout.id, "id")
    table.optional(found.reading.layout.text, "text")
    if views := table.optional(layout.views, "views"):
        read_views(table, views, found.taken, True if found.gaps is None else found.gaps.complete)
