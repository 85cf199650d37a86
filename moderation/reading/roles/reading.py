"""One table of a command, with the part that it plays and how to read it."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Literal

from moderation.formats.origin import Origin
from moderation.formats.stored import origin_of, stored_kind
from moderation.reading.files.table import InputTable
from moderation.reading.layout import Layout, ReplayLayout
from moderation.reading.roles.classes import Classes
from moderation.reading.roles.joining import Join
from moderation.reading.roles.keys import firsts_of, repeats_among
from moderation.reading.roles.labels_and_texts import (
    label_columns,
    no_label,
)
from moderation.reading.roles.optional_columns import OPTIONAL_COLUMNS
from moderation.reading.roles.repeats import Repeats
from moderation.runtime.errors import Doubt

Role = Literal["online", "offline", "comments", "training", "ready", "any"]
"""A `tfidf:` model's file has the role "training", a `table:` model's "ready", and one that is only inspected "any"."""
WITH_SCORES = ("online", "offline", "ready", "any")
STREAMS = ("online", "comments", "any")
SINGLE_COLUMNS: dict[str, Collection[str] | None] = {"id": None, "text": None}
SINGLE_COLUMNS |= {name: STREAMS for name in OPTIONAL_COLUMNS if name != "id"}
SINGLE_COLUMNS["predicted"] = WITH_SCORES
"""An option may name each of these columns, for tables with these roles. None stands for all roles."""


@dataclass(frozen=True, eq=False)
class Reading:
    """A table, and how to read it."""

    table: InputTable
    role: Role
    layout: Layout
    """These are the options that fit the table."""
    join: Join | None = None
    """This leads to the second file, if the labels are there."""
    shared: bool = False
    """Whether the command has other tables, for which an option may have been meant."""
    vectors: InputTable | None = None
    """This has the columns of the text vectors, which `table` lacks."""
    repeats: Repeats | None = None
    """These are the rows that seem to repeat a comment, unless they were merged."""

    @property
    def estimate(self) -> bool | None:
        """Whether the table may have few labels. It is None if no option could allow that."""
        return self.layout.estimate if isinstance(self.layout, ReplayLayout) and self.role == "online" else None

    @property
    def label_table(self) -> InputTable:
        return self.join.other if self.join else self.table

    @property
    def origin(self) -> Origin:
        """This is what the file records of itself, with the hashes of the files that are read."""
        table = self.table
        of_comments = self.role == "comments" or (
            self.role == "any" and stored_kind(table.cells, table.path) == "comments"
        )
        origin = origin_of(table.cells, table.path, table.sha256, "comments" if of_comments else "scores")
        read = ([self.label_table] if self.join else []) + ([] if of_comments else [table])
        return replace(origin, hashes=origin.hashes | {one.path.name: one.sha256 for one in read if one.sha256})

    def label_columns(self, taken: Collection[str] = ()) -> list[str]:
        """Return the columns of labels, or none. Those of the table's own that are `taken` are the model's."""
        layout = self.join.layout.but(label=self.layout.label) if self.join else self.layout
        return label_columns(self.label_table, layout, () if self.join else taken, self.join is not None)

    def label_classes(self) -> list[Classes]:
        return [Classes(self.label_table, name, self.layout) for name in self.label_columns()]

    def no_label(self, taken: Collection[str]) -> Doubt:
        if self.join:
            repeated = (match := self.join.by_key()) and len(repeats_among(firsts_of(match.their_keys)))
            return no_label(self.join.other, (), None, bool(repeated) and not self.layout.combine)
        option = "offline_labels" if self.role == "offline" and self.shared else "labels"
        return no_label(self.table, taken, option, self.repeats is not None)
