"""The column of each head, as an option names it or as it is guessed, and the column of a predicted class."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from moderation.formats.scores import SCORE_PREFIX
from moderation.reading.files.table import InputTable
from moderation.reading.layout import Layout, split_score
from moderation.reading.meanings import class_name, meaning
from moderation.reading.names import (
    CLASS_KEYS,
    OTHER_NAMES,
    SCORE_KEYS,
    TRUTH_COLUMNS,
    announce_renaming,
    is_prediction,
    parent_and_key,
    renaming,
)
from moderation.reading.roles.classes import Classes
from moderation.reading.roles.column_types import MOST_CLASSES, classes_in, numbers_in
from moderation.reading.roles.guessing import (
    PREFIXES,
    guess_scores,
    head_in_response,
    response_columns,
)
from moderation.runtime.errors import ModerationError
from moderation.runtime.spelling import listed, option_name, spelled


class ScoreColumn(NamedTuple):
    name: str
    named: bool = False
    """Whether an option named this very column."""
    flipped: bool = False
    """Whether the head is 1 minus the column."""

    def as_option(self, head: str) -> str:
        """Return the value of the option `score` that gives this head.

        A nested column that is named keeps its whole path as its head, unless the head is given too.
        """
        return f"{head}={self.name}" if "." in self.name else self.name


Found = tuple[InputTable, dict[str, ScoreColumn]]
"""The table, with any nested columns opened that had to be, and the column of each head."""


def score_columns(table: InputTable, layout: Layout) -> Found:
    if layout.score:
        return table, _by_head(table, [pair for given in layout.score for pair in _named(table, given)])
    table, names = guess_scores(table, layout)
    nested = len({parent_and_key(name)[0] for name in names}) == 1
    return table, _by_head(table, [(_head(name, nested), ScoreColumn(name)) for name in names])


def offline_columns(table: InputTable, layout: Layout, heads: Sequence[str]) -> Found:
    """Find the online table's heads, by either of their names. The options serve as far as the table fits them."""
    present = [given for given in layout.score if has_score(table, given)]
    named = dict(pair for given in present for pair in _named(table, given))
    for head in [*heads, *(OTHER_NAMES[head] for head in heads if head in OTHER_NAMES)]:
        usual = [name for name in (SCORE_PREFIX + head, *([head] if layout.score else [])) if name in table]
        if head not in named and usual:
            named[head] = ScoreColumn(usual[0])
    has_all = bool(heads) and {*named, *renaming(named, heads).values()} >= set(heads)
    if not (has_all or present):
        table, named = score_columns(table, layout.but(score=[]))
    announce_renaming(names := renaming(named, heads), table.path)
    named = {names.get(head, head): column for head, column in named.items()}
    return table, {head: named[head] for head in heads} if has_all else named


def has_score(table: InputTable, given: str) -> bool:
    """Return whether the table has the column, or the object, that one value of the option `score` refers to."""
    return bool(table.under(split_score(given, table.names)[1]))


def _named(table: InputTable, given: str) -> list[tuple[str, ScoreColumn]]:
    """Return the heads and columns that one value of the option `score` refers to.

    The name of an object stands for all the scores in it.
    """
    head, name, flipped = split_score(given, table.names)
    columns = table.under(name)
    if columns == [name]:
        usual = f"1_minus_{_head(name)}" if flipped else _head(name)
        return [(usual if head is None else head, ScoreColumn(name, True, flipped))]
    responses = [column for column in response_columns(table)[1] if column in columns]
    if not (columns := responses or [column for column in columns if len(numbers_in(table, column))]):
        raise table.lacks(listed([name]), f"Correct {option_name('score')}.")
    return [(head or _head(column, nested=True), ScoreColumn(column, flipped=flipped)) for column in columns]


def _by_head(table: InputTable, pairs: list[tuple[str, ScoreColumn]]) -> dict[str, ScoreColumn]:
    columns = dict[str, ScoreColumn]()
    for head, column in pairs:
        if not head or columns.setdefault(head, column).name != column.name:
            remedy = spelled(score=f"HEAD={column.name}")
            raise ModerationError(f"{table.path}: {column.name} needs a head of its own. Give {remedy}.")
    return columns


def _head(column: str, nested: bool = False) -> str:
    """Return the name of a column's head. With `nested`, a path is cut down to its last key.

    A column that an option names keeps its whole path, so that two of them can share their last key.
    """
    if head := head_in_response(column):
        return head
    usual = (column.removeprefix(start) for start in PREFIXES if column.startswith(start))
    return next(usual, parent_and_key(column)[1] if nested else column)


def predicted_column(table: InputTable, layout: Layout, column: str, scores: np.ndarray, joined: bool) -> str | None:
    """Return the column of the class in which the scores are a confidence, if there is one.

    `joined` says that the labels come from a second file.
    """
    if layout.predicted:
        return table.optional(layout.predicted, "predicted")
    parent, key = parent_and_key(column)
    beside = [parent + name for name in CLASS_KEYS if key in SCORE_KEYS and parent + name in table]
    if parent and beside:
        return beside[0]
    beside += [parent[:-1]] if key in SCORE_KEYS and parent[:-1] in table and parent else []
    elsewhere = joined or bool(set(layout.label_names) - {"label"}) or any(name in table for name in TRUTH_COLUMNS)
    for name in [*filter(is_prediction, table.names), *beside]:
        if name == column or not classes_in(table, name):
            continue
        could_be_truth = name in layout.label_names or (name == "label" and not elsewhere)
        is_flag = Classes(table, name).is_plain()
        if (could_be_truth and (layout.regardless or is_flag)) or (is_flag and not re.search("pred|label|class", name)):
            continue
        if _is_top_class(table, name, scores):
            return name
    return None


def _is_top_class(table: InputTable, name: str, scores: np.ndarray) -> bool:
    """Return whether the scores look like a confidence in the class that this column names.

    The top one of k classes has a confidence of at least 1/k. If the scores were a risk instead, a threshold on them
    would split the classes.
    """
    values, places = table.distinct(name)
    known, ranges = table.filled(name) & ~np.isnan(scores), dict[str, np.ndarray]()
    for place in np.unique(places[known])[:MOST_CLASSES]:
        key = class_name(values[place])
        ranges[key] = np.append(ranges.get(key, []), scores[known & (places == place)])
    meanings = {value: meaning(value, ranges) for value in ranges}
    if set(meanings.values()) == {"risk"}:  # A model with a sigmoid for each kind of harm has no harmless class.
        return name == "label"
    if len(ranges) < 2 or min(one.min() for one in ranges.values()) < 1 / len(ranges) - 1e-3:
        return False
    lowest, *others = sorted(ranges, key=lambda value: ranges[value].min())
    is_split = ranges[lowest].max() <= min(ranges[other].min() for other in others)
    return not is_split or (meanings[lowest] == "risk" or lowest in ("1", "label_1", "true"))
