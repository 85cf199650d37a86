"""Heads that were guessed: a column that looks like them and is not used, and a head that may be only a topic."""

import re
from collections.abc import Collection

import numpy as np

from moderation.formats.scores import Heads, largest
from moderation.reading.checks.direction import Direction, evenly, placements
from moderation.reading.files.table import InputTable
from moderation.reading.meanings import meaning
from moderation.reading.names import LABEL_COLUMNS, PROBABILITY, is_by_people, is_id, parent_and_key
from moderation.reading.roles.guessing import could_be_scores, is_in_response, is_within
from moderation.reading.roles.scores import ScoreColumn
from moderation.runtime.console import warn
from moderation.runtime.spelling import listed, spelled

_MOST_NAMED = 30
_ALIKE, _BY_CHANCE = 0.3, 3.5
"""A column goes with the scores if its rank correlation is above the first, and this many standard errors above 0."""
_MATTERS = 0.01
"""A topic is worth a warning if it alone lifts this share of the comments above 0.5."""


def warn_of_neighbours(
    table: InputTable, columns: dict[str, ScoreColumn], heads: Heads, used: Collection[str], scale: float | None
) -> None:
    """Warn of unused columns that look like scores, by their names, their place among the scores or their values."""
    scores = [column.name for column in columns.values()]
    places = [place for place, name in enumerate(table.names) if name in scores]
    between, alike = table.names[min(places) : max(places)], []
    for name in table.names:
        if name in (*scores, *used, *LABEL_COLUMNS, PROBABILITY) or is_by_people(name) or is_id(name):
            continue
        said = meaning(parent_and_key(name)[1], heads)
        if said in ("harmless", "identity") or is_in_response(table, name) or not _holds_scores(table, name, scale):
            continue
        if said == "risk" or name in between or re.search("score|prob", name) or _goes_with(table, name, heads):
            alike.append(name)
    if alike := alike[:_MOST_NAMED]:
        given = [column.as_option(head) for head, column in columns.items() if head in heads]
        warn(
            f"{table.path}: these columns look like scores too, and are not used: {listed(alike)}. To use them, give "
            f"{spelled(score=given + alike)}. To settle that they are none, name only the others."
        )


def _holds_scores(table: InputTable, name: str, scale: float | None) -> bool:
    is_likely = table.is_simple(name) and could_be_scores(table, name, scale, counted=False)
    return is_likely and is_within(table, name, scale or 1)


def _goes_with(table: InputTable, name: str, heads: Heads) -> bool:
    pairs = np.column_stack([evenly(table.numbers(name)), largest({head: evenly(one) for head, one in heads.items()})])
    ranks = [placements(one, one) for one in pairs[~np.isnan(pairs).any(axis=1)].T if len(np.unique(one)) > 1]
    return len(ranks) == 2 and np.corrcoef(ranks)[0, 1] > max(_ALIKE, _BY_CHANCE / np.sqrt(len(ranks[0])))


def warn_of_topics(
    table: InputTable, columns: dict[str, ScoreColumn], heads: Heads, directions: dict[str, Direction]
) -> None:
    """Warn of heads that decide a comment's largest score, though neither their names nor the labels mean a risk."""
    unproven = [head for head in heads if meaning(head) != "risk" and not directions[head].is_above_chance]
    topics = [head for head in unproven if (evenly(heads[head]) > 0.5).any()]
    if not topics or not any(directions[head].rises for head in heads if head not in topics):
        return
    of_topics, of_others = (
        largest({head: evenly(scores) for head, scores in heads.items() if (head in topics) == side})
        for side in (True, False)
    )
    if (lifted := ((of_topics > 0.5) & (of_others <= 0.5)).mean()) >= _MATTERS:
        kept = [columns[head].as_option(head) for head in heads if head not in topics]
        warn(
            f"{table.path}: the labels do not show a risk in {listed(topics)}, yet these heads alone "
            f"lift {lifted:.0%} of the comments above 0.5. If they are topics, leave them out: {spelled(score=kept)}."
        )
