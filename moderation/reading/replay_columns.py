"""The columns that only a replay asks for: raters' votes, groups, sampling probabilities and times.

All but the times may stand in a second file.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from moderation.formats.scores import SCORE_PREFIX, Grouping, Scores
from moderation.formats.times import Times
from moderation.reading.checks.order import in_order_of_arrival
from moderation.reading.files.opening import read_table
from moderation.reading.files.paths import overlaps, reaching
from moderation.reading.files.table import InputTable
from moderation.reading.interpretation import Interpretation
from moderation.reading.layout import ClockLayout, ReplayLayout
from moderation.reading.names import LABEL_COLUMNS, PROBABILITY, normal_name
from moderation.reading.roles.joining import Join
from moderation.reading.roles.optional_columns import OPTIONAL_COLUMNS
from moderation.reading.roles.reading import SINGLE_COLUMNS, Reading
from moderation.reading.values.few_labels import few_labels_of
from moderation.reading.values.groups import of_matched_rows, read_groups
from moderation.reading.values.labels import Labels
from moderation.reading.values.times.column import read_instants
from moderation.reading.values.times.zones import named_zone
from moderation.reading.values.votes import read_votes
from moderation.runtime.errors import ModerationError
from moderation.runtime.spelling import FILE, listed, option_name, spelled


class ReplayColumns:
    def __init__(self, reading: Reading, layout: ReplayLayout) -> None:
        self._reading, self._layout = reading, layout
        self._groups = list(dict.fromkeys(map(normal_name, layout.group)))
        self._votes = None if layout.votes is None else normal_name(layout.votes)
        self.names = [*self._groups, *filter(None, [self._votes]), *([PROBABILITY] if layout.estimate else [])]
        self.time = normal_name(layout.time) if isinstance(layout, ClockLayout) and layout.time is not None else None
        self.names += filter(None, [self.time])
        if layout.groups is not None and not self._groups:
            raise ModerationError(f"Name the columns to take from {option_name('groups')} with {option_name('group')}.")

    def added_to(self, scores: Scores, found: Interpretation, used: np.ndarray) -> Scores:
        if self._layout.estimate:
            violating, few = few_labels_of(self._reading, found.labels, found.taken)
            return replace(scores, violating=violating, few=few)
        label_rows = found.labels.rows if found.labels else None
        own: list[tuple[InputTable, np.ndarray | None]] = [(self._reading.table, None)]
        if label_rows is not None:
            own.append((self._reading.label_table, label_rows))
        if self._votes is not None:
            scores = scores.with_columns(votes=self._read_votes(self._votes, found.labels, own, used))
        if self._layout.groups is not None:
            return replace(scores, groups=self._groups_from_their_file())
        groups, remedy = {}, f"Correct {option_name('group')}, or give the column's file with {spelled(groups=FILE)}."
        for name in self._groups:
            table, rows = self._find(name, own, remedy)
            groups[name] = read_groups(table, name) if rows is None else of_matched_rows(read_groups(table, name), rows)
        return replace(scores, groups=groups)

    def _read_votes(
        self, name: str, labels: Labels | None, own: list[tuple[InputTable, np.ndarray | None]], used: np.ndarray
    ) -> np.ndarray:
        """Return each comment's flags and passes. The label's own column gives the verdicts that were combined."""
        if labels and labels.verdicts and any(overlaps(name, one) for one in labels.columns):
            return labels.verdicts.votes if labels.rows is None else labels.verdicts.votes[labels.rows]
        table, rows = self._find(name, own, f"Correct {option_name('votes')}.")
        needed = used if rows is None else np.isin(np.arange(len(table)), rows[used])
        verdicts = labels.verdicts if labels and rows is not None else None
        log = table.merged_from or (verdicts.log if verdicts and not verdicts.in_lists else None)
        votes = read_votes(table, name, self._layout, needed, log)
        return votes if rows is None else votes[rows]

    def in_order(self, scores: Scores, found: Interpretation, used: np.ndarray) -> Scores:
        """Return the comments that are `used` with their times, in order of arrival, if the times were asked for."""
        if self.time is None or not isinstance(layout := self._layout, ClockLayout):
            return scores
        table, _ = self._find(self.time, [(self._reading.table, None)], f"Correct {option_name('time')}.")
        zone, written = named_zone(layout.timezone), [name for name in found.taken if name in table]
        instants = read_instants(table, self.time, used, zone, layout.date_order, written)
        return in_order_of_arrival(scores, Times(instants, zone), table, self.time)

    def _groups_from_their_file(self) -> dict[str, Grouping]:
        layout, remedy = self._layout, f"Correct {option_name('group')}."
        file = read_table(layout.groups, [*self._groups, *layout.id_names], layout, text_matters=False)
        groups = {name: read_groups(self._find(name, [(file, None)], remedy)[0], name) for name in self._groups}
        members = np.column_stack([grouping.members for grouping in groups.values()])
        rows = Join(self._reading.table, file, layout).rows(members)
        return {name: of_matched_rows(grouping, rows) for name, grouping in groups.items()}

    @staticmethod
    def _find(
        name: str, tables: list[tuple[InputTable, np.ndarray | None]], remedy: str
    ) -> tuple[InputTable, np.ndarray | None]:
        for table, rows in tables:
            if name in table or name in (table := reaching(table, [name])):
                table.column(name)  # This refuses a name that several columns have.
                return table, rows
        raise tables[0][0].lacks(listed([name]), remedy)


def set_aside(reading: Reading, names: Collection[str]) -> Reading:
    """Return the reading without these columns, so that none is guessed to be a score or a label."""
    layout, table = reading.layout, reading.table
    others = [normal_name(layout.column_for(role) or "") for role in SINGLE_COLUMNS]
    also_used = {*layout.label_names, *layout.score_names, *LABEL_COLUMNS, *others, *OPTIONAL_COLUMNS}
    aside = {name for name in names if name not in also_used and not name.startswith(SCORE_PREFIX)}
    return replace(reading, table=replace(table, cells=table.cells_without(aside))) if aside else reading


def replay_columns_of(reading: Reading) -> ReplayColumns | None:
    layout = reading.layout
    if not isinstance(layout, ReplayLayout) or reading.role != "online":
        return None
    asked = layout.group or layout.groups is not None or layout.votes is not None or layout.estimate
    return (
        ReplayColumns(reading, layout)
        if asked or (isinstance(layout, ClockLayout) and layout.time is not None)
        else None
    )
