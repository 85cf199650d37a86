"""Several verdicts on one comment, and the rule that makes one label of them.

They may come as repeated rows, as a list in a cell, as items that a path gathers, or as a column for each rater. Each
of these is first turned into a `Log`, which has a row for each verdict.
"""

import json
import re
from collections.abc import Sequence
from itertools import chain, zip_longest
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from moderation.reading.files.table import InputTable, Log
from moderation.reading.layout import Layout
from moderation.reading.meanings import class_name, meaning
from moderation.reading.names import is_status
from moderation.reading.roles.classes import Classes
from moderation.reading.roles.column_types import holds_true_or_false
from moderation.reading.roles.joined_cells import items_in
from moderation.reading.values.times.column import runs_backwards
from moderation.reading.values.times.logs import times_of_verdicts
from moderation.reading.values.times.written import RULE
from moderation.runtime.console import counted, notice, warn
from moderation.runtime.errors import Doubt, ModerationError
from moderation.runtime.spelling import listed, option_name, spelled

_WITHDRAWN = re.compile(r"cancell?ed|discarded|draft|skipped|withdrawn|retracted")
_OF_ACTIONS = re.compile(r"action|decision|status|state|event|outcome|resolution")
_MOST_SHOWN = 7


class Disagreement(Doubt):
    """One comment has verdicts that disagree, and no rule is given. Even scoring stops for this."""


def in_cells(columns: Sequence[Classes], layout: Layout, by_column: bool) -> tuple[Log, list[str]] | None:
    """Return a row for each verdict and the columns of those, if a row of these columns has several.

    `by_column` says that the columns may each be a rater's.
    """
    table, names = columns[0].table, [column.name for column in columns]
    if len(names) == 1 and names[0] in table.items:
        return table.items[names[0]], names
    if any(column.name in table.items or column.lists_verdicts() for column in columns):
        beside = [one for name in names for one in table.names if one.startswith(f"{name}.")]
        columns = [*columns, *(Classes(table, name) for name in beside)]
        return _exploded(table, {one.name: [one.parts[code] for code in one.codes] for one in columns}), names
    if layout.combine and len(layout.label) > 1 and by_column and _are_raters(names):
        notice(f"{table.path}: each of {listed(names)} is taken as one rater's verdicts.")
        cells = zip(*(table.written(name).to_pylist() for name in names), strict=True)
        return _exploded(table, {", ".join(names): list(map(list, cells))}), [", ".join(names)]
    return None


def _exploded(table: InputTable, lists: dict[str, list[list[str]]]) -> Log:
    """Return a row for each place in the lists. A list that is shorter than another of its row has empty cells."""
    by_row = [list(zip_longest(*row, fillvalue="")) for row in zip(*lists.values(), strict=True)]
    by_row = [row or [("",) * len(lists)] for row in by_row]
    owners = np.repeat(np.arange(len(table)), list(map(len, by_row)))
    columns = (pa.array(cells, pa.large_string()) for cells in zip(*chain.from_iterable(by_row), strict=True))
    return Log(table.derived(pa.table(dict(zip(lists, columns, strict=True))), owners), owners)


def _are_raters(names: list[str]) -> bool:
    """Return whether the columns are those of several raters, and not those of several kinds of harm."""
    return len({re.sub(r"\d+|_[a-z]$", "", name) for name in names}) == 1 or "risk" not in map(meaning, names)


def withdrawn_in(log: Log, names: list[str], of_items: bool) -> np.ndarray:
    """Return which verdicts their own status takes back, as a cancelled annotation's does.

    In repeated rows, a status that is the same in all of a comment's rows is that of the comment.
    """
    table, withdrawn = log.table, np.zeros(len(log.table), bool)
    for name in (name for name in table.names if is_status(name) and name not in names):
        cells, codes = table.distinct(name)
        is_flag = _WITHDRAWN.search(name) and holds_true_or_false(table, name)
        marked = np.array([bool(_WITHDRAWN.fullmatch(class_name(cell))) for cell in cells])
        marked = (Classes(table, name).marks(["1"]) == 1) if is_flag else marked[codes]
        if marked.any() and (of_items or is_flag or len(np.intersect1d(log.owners[marked], log.owners[~marked]))):
            first = table.cell(name, int(marked.argmax()))
            notice(f"{first} That takes a verdict back. Leaving out {counted(int(marked.sum()), 'such verdict')}.")
            withdrawn |= marked
    return withdrawn


class Verdicts(NamedTuple):
    log: Log
    names: list[str]
    marks: np.ndarray
    """Each is 1 or 0, or NaN for a row of the log that gives no verdict."""
    comments: int
    in_lists: bool

    @property
    def votes(self) -> np.ndarray:
        """For each comment, this has its numbers of flags and of passes."""
        owners = self.log.owners
        return np.column_stack([np.bincount(owners[self.marks == mark], minlength=self.comments) for mark in (1, 0)])

    @property
    def split(self) -> np.ndarray:
        """Whether each comment's verdicts disagree."""
        return self.votes.min(axis=1) > 0

    def combined(self, layout: Layout, used: np.ndarray | bool = True) -> np.ndarray:
        """Return each comment's mark. Only the comments that are `used` need a rule if their verdicts disagree."""
        flags, passes = self.votes.T
        split, marks = (flags > 0) & (passes > 0) & used, np.where(flags + passes > 0, flags > 0, np.nan)
        if split.any() and not layout.combine:
            raise Disagreement(self.disagreement(split), combine=self.likely_rule)
        said = ""
        if layout.combine == "majority":
            marks[split] = flags[split] >= passes[split]
            said = f" A tie counts as violating, and {_counted(split & (flags == passes))} one."
        elif layout.combine == "last" and split.any():
            marks[split], said = self._last(split, layout)
        if (several := (flags + passes > 1) & used).any():
            rule = f"They disagree on {split.sum():,}, where {spelled(combine=layout.combine)} decides.{said}"
            notice(f"{self._place}: {_counted(several)} several verdicts. {rule if split.any() else 'They all agree.'}")
        return marks

    def differing(self) -> np.ndarray:
        """Return which comments have different cells. That can be told before the violating values are known."""
        given = ~np.isnan(self.marks)
        codes = np.column_stack([self.log.table.distinct(name)[1] for name in self.names])
        distinct = np.unique(np.column_stack([self.log.owners, codes])[given], axis=0)
        return np.bincount(distinct[:, 0], minlength=self.comments) > 1

    @property
    def likely_rule(self) -> str:
        return "last" if _OF_ACTIONS.search(self.names[0]) else "majority"

    def disagreement(self, split: np.ndarray) -> str:
        """Return a message that shows the first of these comments, and asks for the rule."""
        table = self.log.table
        rows = np.flatnonzero((self.log.owners == split.argmax()) & ~np.isnan(self.marks))
        cells = [", ".join(table.written(name)[row].as_py()[:40] for name in self.names) for row in rows[:_MOST_SHOWN]]
        if not self.in_lists:
            cells = [f"{cell} in row {row + 1}" for cell, row in zip(cells, table.file_rows(rows), strict=False)]
        return (
            f"{table.place(int(rows[0]))}, column {', '.join(self.names)}: this comment has {len(rows):,} verdicts, "
            f"which disagree: {'; '.join(cells)}{'; and more' * (len(rows) > _MOST_SHOWN)}. {_counted(split)} such "
            f"verdicts. Say how they make one label, as in {spelled(combine=self.likely_rule)}. "
            f"{option_name('combine')} takes majority, any (one flag is enough) or last (the latest stands)."
        )

    def written(self, layout: Layout) -> pa.ChunkedArray:
        """Return each comment's verdicts as a list of lists, from the first to the last, as one cell can keep them."""
        rows = np.flatnonzero(~np.isnan(self.marks))
        if layout.combine == "last":
            rows = self._in_order(rows, layout)[0]
        cells, lists = self.log.table.written(self.names[0]).to_pylist(), [list[Any]() for _ in range(self.comments)]
        for row in rows:
            lists[self.log.owners[row]].append(items_in(cells[row]) or [cells[row]])
        return pa.chunked_array([[json.dumps(one) if one else "" for one in lists]], pa.large_string())

    @property
    def _place(self) -> str:
        return f"{self.log.table.path}, column {', '.join(self.names)}"

    def _last(self, split: np.ndarray, layout: Layout) -> tuple[np.ndarray, str]:
        """Return the last mark of each of these comments, and a sentence on how it was found."""
        rows, said = self._in_order(np.flatnonzero(split[self.log.owners] & ~np.isnan(self.marks)), layout)
        return self.marks[self._ends(rows)], said

    def _ends(self, rows: np.ndarray) -> np.ndarray:
        """Of rows that are sorted by their comment, return the last of each."""
        return rows[np.append(np.diff(self.log.owners[rows]) != 0, True)]

    def _in_order(self, rows: np.ndarray, layout: Layout) -> tuple[np.ndarray, str]:
        """Return the rows by comment and then by time, and a sentence on that time.

        Verdicts at one time keep their order, or the reverse of it in a log that runs from newest to oldest.
        """
        owners = self.log.owners[rows]
        if not (times := times_of_verdicts(self.log.table, rows, owners, layout, self.names)):
            if not self.in_lists:
                remedy = "If the newest comes first, sort the file, or add a column of times."
                warn(f"{self._place}: no column has the verdicts' times, so the last goes by the rows. {remedy}")
            return rows[np.argsort(owners, kind="stable")], " The last is the last in order."

        def ordered(instants: np.ndarray) -> np.ndarray:
            return np.lexsort((-rows if runs_backwards(instants) and not self.in_lists else rows, instants, owners))

        def outcome(instants: np.ndarray) -> bytes:
            return self.marks[self._ends(rows[ordered(instants)])].tobytes()

        (name, (instants, *other_orders)), *others = times.items()
        if any(outcome(one) != outcome(instants) for one in other_orders):
            cause = f"{self.log.table.path}, column {name}: the order of day and month is ambiguous."
            raise ModerationError(f"{cause} The last verdict goes by this column. {RULE}")
        if other := next((other for other, found in others if outcome(found[0]) != outcome(instants)), None):
            warn(f"{self._place}: the last verdict goes by {name}. If {other} is meant, which differs, delete {name}.")
        order, latest = ordered(instants), np.full(self.comments, -np.inf)
        np.maximum.at(latest, owners, instants)
        at_the_end = self._replace(marks=np.full(len(self.marks), np.nan))
        at_the_end.marks[rows] = np.where(instants == latest[owners], self.marks[rows], np.nan)
        ties = f"A tie in time goes by the order of the log, and {_counted(at_the_end.split)} one."
        return rows[order], f" The last goes by {name}. {ties}"


def _counted(comments: np.ndarray) -> str:
    count = int(np.count_nonzero(comments))
    return f"{counted(count, 'comment')} {'has' if count == 1 else 'have'}"
