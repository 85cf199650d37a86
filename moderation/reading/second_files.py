"""Which of a command's tables take their labels from a second file."""

from dataclasses import replace

from moderation.reading.joining import Join
from moderation.reading.labels.columns import usual_labels
from moderation.reading.layout import Layout
from moderation.reading.roles import STREAMS, Reading
from moderation.reading.table import InputTable
from moderation.runtime.errors import ModerationError
from moderation.runtime.spelling import option_name


def with_offline_labels(readings: list[Reading], labels: InputTable, layout: Layout) -> list[Reading]:
    if not any(one.role == "offline" for one in readings):
        raise ModerationError(f"{option_name('offline_labels')} is for an offline table. Give one, or leave it out.")
    return [replace(one, join=Join(one.table, labels, layout)) if one.role == "offline" else one for one in readings]


def with_labels(readings: list[Reading], labels: InputTable, layout: Layout) -> list[Reading]:
    """Join the file of labels to the tables that have none, or to the online ones if all have their own."""
    free = [one for one in readings if not one.join and one.role != "ready"]
    wanting = [one for one in free if not _has_labels(one.table, layout)]
    wanting = wanting or [one for one in free if one.role in STREAMS] or free
    if len({one.role for one in wanting}) > 1:
        wanting = _of_the_same_comments(wanting, labels, layout)
    return [replace(one, join=Join(one.table, labels, layout)) if one in wanting else one for one in readings]


def _has_labels(table: InputTable, layout: Layout) -> bool:
    return bool(layout.label and all(map(table.under, layout.label_names))) or bool(usual_labels(table))


def _of_the_same_comments(wanting: list[Reading], labels: InputTable, layout: Layout) -> list[Reading]:
    """Return the tables that the file of labels belongs to. It cannot be in the order of two different tables.

    Unless ids or texts tell which it belongs to, it serves a model's training file, or else the first table.
    """
    keyed = [one for one in wanting if Join(one.table, labels, layout).by_key()]
    lead = (keyed or [one for one in wanting if one.role == "training"] or wanting)[0]
    return [one for one in wanting if one in keyed or one.role == lead.role or one.table.cells == lead.table.cells]
