"""What a user's own policy may see of the online table: its ids, its texts, and the columns that the user names.

Nothing passes that is read as a label or as votes, or that would be if no option said otherwise.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from moderation.formats.scores import POLICY_COLUMN, POLICY_TEXT, Scores
from moderation.reading.files.paths import overlaps, reaching
from moderation.reading.files.table import InputTable, read_counts
from moderation.reading.interpretation import Interpretation
from moderation.reading.layout import PairLayout
from moderation.reading.names import JIGSAW_COLUMNS, LABEL_COLUMNS, is_verdicts, normal_name
from moderation.reading.roles.column_types import holds_true_or_false, numbers_in, yes_or_no
from moderation.reading.roles.labels_and_texts import usual_texts
from moderation.reading.roles.reading import Reading
from moderation.runtime.console import notice, warn
from moderation.runtime.errors import ModerationError
from moderation.runtime.spelling import COLUMN, listed, option_name, spelled

_ENOUGH_OF_A_CLASS = 10
_MOST_CLASSES = 30
_AN_ID = r"^(0\d+|\d{16,})$"
"""Digits like these would lose something as a number."""


class PolicyColumns:
    def __init__(self, reading: Reading, layout: PairLayout) -> None:
        self._names = {given: normal_name(given) for given in layout.column}
        self._named = [*layout.label_names, normal_name(layout.column_for("votes") or "")]
        for name in self._names.values():
            if _overlaps(name, self._named):
                raise _barred(reading.table, name)
        self._table = table = reaching(reading.table, self._names.values())
        table.require(self._names.values(), f"Correct {option_name('column')}.")
        usual = [] if layout.text else usual_texts(table)
        self._text = normal_name(layout.text) if layout.text else usual[0] if len(usual) == 1 else None
        if len(usual) > 1:
            cause = f"{table.path}: the texts could be in the column {' or '.join(usual)}, so a policy gets none."
            notice(f"{cause} Name one with {spelled(text=COLUMN)}.")

    @property
    def used(self) -> list[str]:
        return [*self._names.values(), *filter(None, [self._text])]

    @property
    def no_scores(self) -> list[str]:
        """These columns are not to be guessed to be scores. One that may be a label stays, so that it is found out."""
        return [name for name in self._names.values() if name not in JIGSAW_COLUMNS and not is_verdicts(name)]

    def added_to(self, scores: Scores, found: Interpretation, id_column: str | None) -> Scores:
        table, columns = self._table, dict(scores.columns)
        for given, name in self._names.items():
            if self._tells_the_label(name, found):
                raise _barred(table, name)
            columns[POLICY_COLUMN + given] = _values(table, name, found.taken)
            if found.marks is not None and _settles(columns[POLICY_COLUMN + given], found.marks):
                cause = f"{table.path}, column {name}: its values give every label."
                warn(f"{cause} If they were written after the review, a policy that reads them will look too good.")
        if self._text and not self._is_withheld(self._text, "texts", found):
            columns[POLICY_TEXT] = table.written(self._text)
        if id_column and self._is_withheld(id_column, "ids", found):
            del columns["id"]
        return replace(scores, columns=columns)

    def _is_withheld(self, name: str, role: str, found: Interpretation) -> bool:
        if withheld := _overlaps(name, self._verdict_columns(found)):
            notice(
                f"{self._table.path}: {listed([name])} holds labels or votes, so a policy does not get it as {role}."
            )
        return withheld

    def _tells_the_label(self, name: str, found: Interpretation) -> bool:
        """The wider rule by name is not for ids and texts, since annotation_id is an ordinary name for an id."""
        return _overlaps(name, self._verdict_columns(found)) or (name not in found.taken and is_verdicts(name))

    def _verdict_columns(self, found: Interpretation) -> list[str]:
        usual = [name for name in (*LABEL_COLUMNS, *JIGSAW_COLUMNS, "votes") if name not in found.taken]
        return [*usual, *self._named, *(found.labels.columns if found.labels else ())]


def policy_columns_of(reading: Reading) -> PolicyColumns | None:
    layout = reading.layout
    if isinstance(layout, PairLayout) and reading.role == "online" and layout.serves_users_policies:
        return PolicyColumns(reading, layout)
    return None


def _barred(table: InputTable, name: str) -> ModerationError:
    return ModerationError(
        f"{table.path}, column {name}: it holds labels or votes, or is named as those are, and no policy may see them. "
        f"Leave it out of {option_name('column')}. If it holds something else, rename it."
    )


def _overlaps(name: str, others: Collection[str]) -> bool:
    """Return whether the column is one of the others, holds one of them, or lies within one."""
    return any(overlaps(name, one) for one in others if one)


def _values(table: InputTable, name: str, score_columns: list[str]) -> pa.ChunkedArray:
    """Return booleans, whole numbers or floats if all filled cells are such, and else texts. An empty cell is null."""
    table.column(name)  # This refuses a name that several columns have.
    written, filled = pc.utf8_trim_whitespace(table.written(name)), table.filled(name)
    if holds_true_or_false(table, name) and np.isin((flags := yes_or_no(written))[filled], (0, 1)).all():
        return pa.chunked_array([pa.array(flags == 1, mask=~filled)])
    cells = written.filter(filled)
    is_id = pc.any(pc.match_substring_regex(cells, _AN_ID)).as_py()
    if not is_id and pc.all(pc.match_substring_regex(cells, r"^[-+.,\d][-+.,'%\deE\pZ]*$")).as_py():
        numbers = np.where(filled, read_counts(table, name, score_columns), 0)
        if np.isfinite(numbers).all():
            is_whole = ((numbers % 1 == 0) & (np.abs(numbers) < 2**53)).all()
            return pa.chunked_array([pa.array(numbers.astype(np.int64) if is_whole else numbers, mask=~filled)])
    if not is_id and len(numbers_in(table, name)):
        notice(f"{table.path}, column {name}: not all its cells are numbers, so a policy gets each as a string.")
    return pc.if_else(pc.equal(written, ""), None, written)  # Here NA may be a country.


def _settles(column: pa.ChunkedArray, marks: np.ndarray) -> bool:
    """Return whether a few classes or a threshold tell every label, in a table too long for that to be luck."""
    violating, others = (column.filter(marks == mark) for mark in (1, 0))
    if min(len(violating), len(others)) < _ENOUGH_OF_A_CLASS:
        return False
    if len(pc.unique(column)) <= min(_MOST_CLASSES, len(column) // _ENOUGH_OF_A_CLASS):
        return set(pc.unique(violating).to_pylist()).isdisjoint(pc.unique(others).to_pylist())
    if pa.types.is_large_string(column.type) or column.null_count:
        return False
    first, second = violating.to_numpy(), others.to_numpy()
    return bool(first.min() > second.max() or first.max() < second.min())
