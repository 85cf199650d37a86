"""Reading a scores table, ours or a user's."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from moderation.formats.scores import SCORE_PREFIX, Scores
from moderation.reading.checks.order import notice_newest_first
from moderation.reading.files.opening import Source
from moderation.reading.interpretation import Interpretation, examine
from moderation.reading.layout import USUAL, ClockLayout, Layout
from moderation.reading.names import HANDLE_SECONDS, may_be_time
from moderation.reading.policy_columns import policy_columns_of
from moderation.reading.replay_columns import replay_columns_of, set_aside
from moderation.reading.roles.column_types import numbers_in
from moderation.reading.roles.labels_and_texts import usual_labels
from moderation.reading.roles.lists import tell_of_other_items
from moderation.reading.roles.optional_columns import find_optional, read_optional
from moderation.reading.roles.reading import Reading
from moderation.reading.roles.tables import open_tables
from moderation.reading.values.vectors import with_vectors
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError
from moderation.runtime.spelling import listed

_MOST_UNUSED = 30


def read_scores(source: Source, layout: Layout = USUAL) -> Scores:
    [reading] = open_tables([(source, "online")], layout)
    return scores_of(reading)


def read_offline(source: Source, heads: Sequence[str] = (), layout: Layout = USUAL) -> Scores:
    """Read an offline table, and keep only these heads if any are given."""
    [reading] = open_tables([(source, "offline")], layout)
    return offline_scores(reading, heads)


def read_pair(online: Source, offline: Source, layout: Layout = USUAL) -> tuple[Scores, Scores]:
    """Return the online table, and the offline table cut down to the online table's heads."""
    [stream], [known] = read_models([online], [offline], layout)
    return stream, known


def read_models(
    online: Sequence[Source], offline: Sequence[Source], layout: Layout
) -> tuple[list[Scores], list[Scores]]:
    """Return the online tables, and the offline table of each if those are given."""
    readings = open_tables([*((one, "online") for one in online), *((one, "offline") for one in offline)], layout)
    streams = [scores_of(readings.pop(0)) for _ in online]
    return streams, [offline_scores(one, list(stream.heads)) for one, stream in zip(readings, streams, strict=False)]


def split(scores: Scores, path: Path) -> tuple[Scores, Scores]:
    """Split one table into an online and an offline one. Its first fifth is taken as known beforehand."""
    known = len(scores) // 5
    offline = scores.part(slice(known), f"its first {known:,} rows")
    _need_violating(offline, f"{path}, the first {known:,} rows")
    return scores.part(slice(known, None), f"from row {known + 1:,}"), offline


def offline_scores(reading: Reading, heads: Sequence[str]) -> Scores:
    scores = scores_of(reading, heads)
    _need_violating(scores, str(reading.table.path))
    return scores.with_heads(heads, reading.table.path) if heads else scores


def scores_of(reading: Reading, wanted: Sequence[str] = ()) -> Scores:
    layout = reading.layout
    more, shown = replay_columns_of(reading), policy_columns_of(reading)
    found = examine(set_aside(reading, [*(more.names if more else ()), *(shown.no_scores if shown else ())]), wanted)
    found.raise_doubts()
    table = found.table
    optional = find_optional(table, layout)
    text = table.optional(layout.text, "text") if layout.text else None
    tell_of_other_items(table, [text] if text else [], "text", layout)
    _notice_unused(found, [*optional.values(), text, *(shown.used if shown else ())])
    if reading.role == "online" and not (more and more.time):
        notice_newest_first(table, can_order=isinstance(layout, ClockLayout))
    used = np.ones(len(table), bool) if found.gaps is None else found.gaps.complete
    columns = read_optional(table, layout, found.taken, used) | ({"text": table.text(text)} if text else {})
    columns, origin = with_vectors(reading, columns, replace(reading.origin, doubted=found.doubted), used)
    scores = Scores(
        np.zeros(len(table), bool) if found.marks is None else found.marks == 1, found.heads, origin, columns
    )
    scores = shown.added_to(scores, found, optional.get("id")) if shown else scores
    scores = more.added_to(scores, found, used) if more else scores
    scores = scores if found.gaps is None else scores.without(~used, unlike=bool(found.gaps.difference))
    return more.in_order(scores, found, used) if more else scores


def _notice_unused(found: Interpretation, others: list[str | None]) -> None:
    """Name the columns that are not used.

    Where a response's scores are used, its other parts are named only if they are numbers.
    """
    join = found.reading.join
    labels = found.labels.columns if found.labels and not join else []
    labels = labels or (usual_labels(found.table) if found.reading.estimate else [])
    table, used = found.table, set(filter(None, [*found.taken, *labels, *others]))
    responses = {re.split(r"[.\[]", name)[0] for name in used}
    unused = [name for name in table.names if name not in used]
    unused = [name for name in unused if name.partition(".")[0] not in responses or len(numbers_in(table, name))]
    if found.reading.layout.combine == "last":
        unused = [name for name in unused if not may_be_time(name)]
    if isinstance(found.reading.layout, ClockLayout) and found.reading.layout.time:
        unused = [name for name in unused if name != HANDLE_SECONDS]
    if found.reading.role == "offline":
        unused = [name for name in unused if not name.startswith(SCORE_PREFIX)]
    if unused:
        more = f" and {len(unused) - _MOST_UNUSED:,} more" if len(unused) > _MOST_UNUSED else ""
        notice(f"{found.table.path}: not using the columns {listed(unused[:_MOST_UNUSED])}{more}.")


def _need_violating(offline: Scores, place: str) -> None:
    if not offline.violating.any():
        raise ModerationError(
            f"{place}, column label: no row is violating. The auto-delete threshold comes from the violating "
            "offline comments, so include some."
        )
