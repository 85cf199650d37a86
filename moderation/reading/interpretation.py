"""How a table of scores is understood. Every doubt is gathered, so that one message can name all that is needed."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from moderation.formats.scores import Heads
from moderation.formats.stored import stored_kind
from moderation.reading.checks.heads import warn_of_neighbours, warn_of_topics
from moderation.reading.checks.incomplete import Gaps, gaps_in
from moderation.reading.checks.own_labels import why_labels_are_the_models
from moderation.reading.checks.questions import warn_of_questions
from moderation.reading.checks.sense import doubt_of_order, likely_cause, risk_heads, sense_of, warn_of_heads
from moderation.reading.files.table import InputTable
from moderation.reading.layout import SampleLayout
from moderation.reading.names import SCORE_KEYS, normal_name, parent_and_key
from moderation.reading.roles.lists import tell_of_other_items
from moderation.reading.roles.reading import Reading
from moderation.reading.roles.repeats import warn_of_differing
from moderation.reading.roles.scores import ScoreColumn, offline_columns, predicted_column, score_columns
from moderation.reading.values.labels import Labels, labels_of, understood
from moderation.reading.values.scores import read_heads, risk_of
from moderation.reading.values.verdicts import Disagreement
from moderation.runtime.console import collecting_notices, notice, warn
from moderation.runtime.errors import Doubt, ModerationError
from moderation.runtime.spelling import option_name


@dataclass
class Interpretation:
    reading: Reading
    columns: dict[str, ScoreColumn] = field(default_factory=dict)
    """These are all the columns of scores, with those of harmless classes."""
    heads: Heads = field(default_factory=dict)
    """These are the scores of every row, with NaN where it has none."""
    predicted: str | None = None
    labels: Labels | None = None
    gaps: Gaps | None = None
    doubts: list[ModerationError] = field(default_factory=list)
    doubted: bool = False
    """Whether the table failed a check of its sense, and is read all the same."""

    @property
    def table(self) -> InputTable:
        return self.reading.table

    @property
    def taken(self) -> list[str]:
        """These are the columns that the model wrote."""
        return [*(column.name for column in self.columns.values()), *filter(None, [self.predicted])]

    @property
    def marks(self) -> np.ndarray | None:
        return understood(self.labels)

    @property
    def guessed(self) -> bool:
        """Whether the scores were chosen by no option, and by no earlier command that stored the table."""
        return not self.reading.layout.score and stored_kind(self.table.cells, self.table.path) is None

    def raise_doubts(self) -> None:
        if self.doubts:
            raise ModerationError("\n".join(map(str, self.doubts))) if len(self.doubts) > 1 else self.doubts[0]

    def missing_score(self, row: int) -> str:
        """Say which cell leaves the row without a score."""
        head = next(head for head, scores in self.heads.items() if np.isnan(scores[row]))
        no_class = self.predicted and not self.table.filled(self.predicted)[row]
        return self.table.cell(self.predicted if self.predicted and no_class else self.columns[head].name, row)


def examine(reading: Reading, wanted: Sequence[str] = ()) -> Interpretation:
    """Find the table's scores and labels and check them. Doubts are gathered in the result, and not raised.

    `wanted` are the heads that an offline table must give. A table that we stored keeps the choices made for it.
    """
    accepted = reading.layout.regardless or reading.origin.doubted
    found, chosen = find_heads(reading, wanted), stored_kind(reading.table.cells, reading.table.path) is not None
    with _noting(found):
        _find_labels(found)
    if found.heads and not wanted:
        with _noting(found):
            found.heads = risk_heads(found.table, found.columns, found.heads, found.marks, chosen)
            if found.guessed:
                _check_neighbours(found)
    if found.heads:
        with _noting(found):
            _check_gaps(found)
    if found.heads and found.labels and found.marks is not None:
        with _noting(found):
            _check_sense(found, found.labels, accepted)
    return found


def find_heads(reading: Reading, wanted: Sequence[str] = ()) -> Interpretation:
    found, layout = Interpretation(reading), reading.layout
    with _noting(found):
        if reading.role == "offline":
            table, found.columns = offline_columns(reading.table, layout, wanted)
        else:
            table, found.columns = score_columns(reading.table, layout)
        found.reading = replace(reading, table=table)
        tell_of_other_items(table, names := [column.name for column in found.columns.values()], "score", layout)
        warn_of_differing(table, names)
        heads = read_heads(table, found.columns, layout.scale)
        if len(heads) == 1:
            heads = _as_risk(found, heads)
        elif layout.predicted:
            raise Doubt(
                f"{table.path}: {option_name('predicted')} goes with one score. Name it with {option_name('score')}."
            )
        has_all = bool(wanted) and set(wanted) <= set(heads)
        found.heads = {head: heads[head] for head in wanted} if has_all else heads
    return found


@contextmanager
def _noting(found: Interpretation) -> Iterator[None]:
    try:
        yield
    except ModerationError as doubt:
        found.doubts.append(doubt)


def _as_risk(found: Interpretation, heads: Heads) -> Heads:
    """Return the one head as it is, or as a risk if it is the confidence in a predicted class."""
    [(head, scores)], reading = heads.items(), found.reading
    column = found.columns[head]
    found.predicted = predicted_column(found.table, reading.layout, column.name, scores, reading.join is not None)
    if found.predicted is None:
        return heads
    risk = risk_of(found.table, found.predicted, column.name, scores, reading.layout)
    if risk.head and head in (column.name, parent_and_key(column.name)[1]) and parent_and_key(head)[1] in SCORE_KEYS:
        head, found.columns = risk.head, {risk.head: column}
    return {head: risk.scores}


def _find_labels(found: Interpretation) -> None:
    reading = found.reading
    if not reading.join and (both := [name for name in reading.label_columns(found.taken) if name in found.taken]):
        if both[0] != found.predicted:
            raise ModerationError(
                f"{found.table.path}: {both[0]} cannot be both a label and a score. Correct the options."
            )
        raise _against_itself(found, f"{both[0]} is the class that the model predicted")
    if reading.estimate and _has_no_labels_yet(reading, found.taken):
        return  # An estimate stops later, with the command that chooses the rows to label.
    try:
        found.labels = labels_of(reading, found.taken)
    except Disagreement:
        raise
    except Doubt as doubt:
        own = f" The column {found.predicted} is the model's own prediction, and no label." if found.predicted else ""
        raise Doubt(f"{doubt}{own}", **doubt.mend) from None
    if found.labels.doubt:
        raise found.labels.doubt


def _has_no_labels_yet(reading: Reading, taken: list[str]) -> bool:
    """Return whether the table is to be read as one that nobody has labelled.

    A column that could hold labels makes an estimate ask about it, but a sample can do without it.
    """
    if reading.join or reading.label_columns(taken):
        return False
    return isinstance(reading.layout, SampleLayout) or "labels" in reading.no_label(taken).mend


def _check_neighbours(found: Interpretation) -> None:
    layout = found.reading.layout
    used = [*found.taken, *(found.labels.columns if found.labels else ()), normal_name(layout.views or "views")]
    warn_of_neighbours(found.table, found.columns, found.heads, used, layout.scale)


def _check_gaps(found: Interpretation) -> None:
    join, estimate = found.reading.join, found.reading.estimate
    labels = None if estimate else found.labels  # An estimate needs only a score in every row.
    if not (gaps := gaps_in(found.heads, labels.marks if labels else None)):
        return
    found.gaps = gaps
    if found.reading.layout.skip_incomplete:
        return gaps.announce_skipping(found.table.path)
    row = int(gaps.complete.argmin())
    if labels and gaps.unlabelled[row]:
        raise gaps.doubt(labels.empty_cell(row) or (join.no_partner(row) if join else ""), estimate is not None)
    raise gaps.doubt(found.missing_score(row))


def _check_sense(found: Interpretation, labels: Labels, regardless: bool) -> None:
    path, reading = found.table.path, found.reading
    marks = labels.marks if found.gaps is None else np.where(found.gaps.complete, labels.marks, np.nan)
    if why := why_labels_are_the_models(labels, found.heads, marks, found.columns, named=bool(reading.layout.label)):
        return _stop_unless(regardless, found, _against_itself(found, why))
    sense = sense_of(found.heads, marks)
    if not sense.overall.is_above_chance:
        warn_of_questions(labels, found.heads, found.taken)
    of_order, is_against = (labels.by_order and doubt_of_order(found.heads, marks, labels.table.path)) or ("", False)
    if not sense.is_reversed:
        if of_order:
            said = f"{path}: {of_order}"
            return _stop_unless(regardless, found, Doubt(said)) if is_against else warn(said)
        if found.guessed:
            warn_of_topics(found.table, found.columns, found.heads, sense.heads)
        return warn_of_heads(sense, path, option_name("score"))
    if reading.shared and labels.violating and not regardless and _reads_plainly(found):
        return notice(f"{path}: {option_name('violating')} would invert its labels, so they are read as they are.")
    cause, mend = likely_cause(sense, found.columns, labels)
    also = f" Also, {of_order}" if of_order else ""
    _stop_unless(regardless, found, Doubt(f"{path}: {sense.finding} {cause}{also}", **mend))


def _reads_plainly(found: Interpretation) -> bool:
    """Return whether the labels make sense without the option `violating`, and if so put them in `found`.

    The option was then meant for another table.
    """
    layout = found.reading.layout.but(violating=[], unlabelled=[])
    with collecting_notices():
        plain = labels_of(replace(found.reading, layout=layout), found.taken)
    if makes_sense := not plain.doubt and sense_of(found.heads, plain.marks).overall.auc > 0.5:
        found.labels = plain
    return makes_sense


def _against_itself(found: Interpretation, why: str) -> Doubt:
    return Doubt(
        f"{found.table.path}: {why}, so the model would be replayed against itself. Name people's verdicts with "
        f"{option_name('label')}, or give their file with {option_name('labels')}."
    )


def _stop_unless(regardless: bool, found: Interpretation, doubt: Doubt) -> None:
    if not regardless:
        raise Doubt(f"{doubt} To go on all the same, give {option_name('regardless')}.", **doubt.mend)
    found.doubted = True
    warn(str(doubt))
