"""A table together with the part that it plays in a command, and the options by which it is read."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Literal

from moderation.formats.origin import Origin
from moderation.formats.stored import origin_of, stored_kind
from moderation.reading.joining import Join
from moderation.reading.labels.columns import announce_labels, label_columns, no_label
from moderation.reading.labels.values import Labels, read_labels
from moderation.reading.layout import Layout, ReplayLayout
from moderation.reading.table import InputTable
from moderation.runtime.errors import Doubt

Role = Literal["online", "offline", "comments", "training", "ready", "any"]
"""A `tfidf:` model's file has the role "training", a `table:` model's "ready", and one that is only inspected "any"."""
WITH_SCORES = ("online", "offline", "ready", "any")
STREAMS = ("online", "comments", "any")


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
        read = [self.label_table] * bool(self.join) + [table] * (not of_comments)
        return replace(origin, hashes=origin.hashes | {one.path.name: one.sha256 for one in read if one.sha256})

    def label_columns(self, taken: Collection[str] = ()) -> list[str]:
        """Return the columns of labels, or none. Those of the table's own that are `taken` are the model's."""
        layout = self.join.layout.but(label=self.layout.label) if self.join else self.layout
        return label_columns(self.label_table, layout, () if self.join else taken, self.join is not None)

    def no_label(self, taken: Collection[str]) -> Doubt:
        if self.join:
            return no_label(self.join.other, (), None)
        return no_label(self.table, taken, "offline_labels" if self.role == "offline" and self.shared else "labels")

    def labels(self, taken: Collection[str] = ()) -> Labels:
        """Return a label for each row of the table."""
        if not (names := self.label_columns(taken)):
            raise self.no_label(taken)
        if not self.layout.label:
            announce_labels(self.label_table, names)
        labels = read_labels(self.label_table, names, self.layout.violating)
        return labels.joined(self.join.rows(labels.marks, few=bool(self.estimate))) if self.join else labels
