"""The check of a table's sense: every head must mean risk, and violating comments must not have the lower scores."""

from typing import Any, NamedTuple

import numpy as np

from moderation.formats.scores import Heads, largest
from moderation.reading.checks.direction import Direction, direction, rows_to_judge, sum_to_one
from moderation.reading.files.table import InputTable
from moderation.reading.layout import flipped_score
from moderation.reading.meanings import announce_left_out, meaning, risky_classes
from moderation.reading.roles.classes import Classes
from moderation.reading.roles.scores import ScoreColumn
from moderation.reading.values.labels import Labels
from moderation.runtime.console import warn
from moderation.runtime.errors import Doubt
from moderation.runtime.spelling import COLUMN, listed, option_name, spelled

_ENOUGH_ROWS, _MODEST_AUC = 20, 0.7
_LEAST_CONFIDENCE = 0.25
"""The top one of up to four classes has at least this. A risk goes down to nearly 0."""


def risk_heads(
    table: InputTable, columns: dict[str, ScoreColumn], heads: Heads, marks: np.ndarray | None, chosen: bool
) -> Heads:
    """Return the heads that mean risk. Names decide, unless the labels show that a head rises with violations.

    `chosen` says that the heads were chosen when the table was scored, so any identity among them is wanted.
    """

    def is_harmless(head: str) -> bool:
        said = meaning(head, heads)
        if said == "identity":
            return not (chosen or columns[head].named)
        return said == "harmless" and (marks is None or not direction(heads[head], marks).rises)

    harmless = list(filter(is_harmless, heads))
    kept = [head for head in heads if head not in harmless]
    if refused := [head for head in harmless if columns[head].named or not kept]:
        mend = {"score": [flipped_score(columns[refused[0]].name)]}
        cause = f"{table.path}: a high {listed([columns[refused[0]].name])} is no sign of a violation."
        raise Doubt(f"{cause} Name other scores, or take 1 minus this one as the risk: {spelled(**mend)}.", **mend)
    if len(kept) == 2 and not any(columns[head].named for head in kept) and sum_to_one([heads[one] for one in kept]):
        kept = risky_classes(kept, str(table.path), option_name("score")) or kept
    announce_left_out([head for head in heads if head not in kept], table.path)
    return {head: heads[head] for head in kept}


class Sense(NamedTuple):
    overall: Direction
    """This is the direction of each row's largest score, which the policies read as its risk."""
    heads: dict[str, Direction]
    lowest: float
    """This is the least of the rows' largest scores, or 0 if there are too few rows to go by."""
    mostly_violating: bool
    exclusive: bool
    """Whether the heads sum to 1, so that one of them must be harmless."""

    @property
    def is_reversed(self) -> bool:
        """Whether the scores or the labels must have been misread.

        A short table seldom lies beyond chance, so a second sign of a misreading lowers the bar.
        """
        suspected = (self.lowest >= 0.5 or self.mostly_violating) and self.overall.leans_down and self.overall.auc < 0.4
        return self.overall.falls or suspected or (self.exclusive and bool(self.falling))

    @property
    def falling(self) -> list[str]:
        return [head for head, one in self.heads.items() if one.leans_down and (one.z < -3 or self.exclusive)]

    @property
    def finding(self) -> str:
        if self.overall.leans_down:
            return f"violating comments have lower scores than the others (AUC {self.overall.auc:.2f}; 0.5 is chance)."
        return "its heads sum to 1, so one of them is a harmless class."


def sense_of(heads: Heads, marks: np.ndarray) -> Sense:
    rows = rows_to_judge(marks)
    judged, their_marks = {head: scores[rows] for head, scores in heads.items()}, marks[rows]
    top = largest(judged)
    return Sense(
        overall=direction(top, their_marks),
        heads={head: direction(scores, their_marks) for head, scores in judged.items()},
        lowest=float(top.min()) if len(rows) >= _ENOUGH_ROWS else 0,
        mostly_violating=bool((marks == 1).sum() > 2 * (marks == 0).sum()),
        exclusive=sum_to_one(list(judged.values())),
    )


def likely_cause(sense: Sense, columns: dict[str, ScoreColumn], labels: Labels) -> tuple[str, dict[str, Any]]:
    """Return the likely cause of a reversed table with its remedy, and the options in that remedy."""
    mend: dict[str, Any]
    if sense.falling and any(one.z > 2 for one in sense.heads.values()):
        mend = {"score": [columns[head].as_option(head) for head in sense.heads if head not in sense.falling]}
        harmless = listed(columns[head].name for head in sense.falling)
        most = " But first check the labels, since most rows count as violating." if sense.mostly_violating else ""
        return f"Likely {harmless} is a harmless class. Leave it out, with {spelled(**mend)}.{most}", mend
    if sense.lowest >= _LEAST_CONFIDENCE and not sense.mostly_violating:
        return (
            f"No score is below {sense.lowest:.2f}, so likely each is the model's confidence in its top class, and not "
            f"a risk. Name the column of that class with {spelled(predicted=COLUMN)}. If the file has none, score the "
            "comments again, and save the score of the violating class.",
            {"predicted": COLUMN},
        )
    mend = {"score": [flipped_score(column.name) for head, column in columns.items() if head in sense.heads]}
    flipped = f"the score is that of a harmless class. Take 1 minus it, with {spelled(**mend)}.", mend
    inverted = _inverted_labels(labels)
    (likely, mend), (other, _) = (inverted, flipped) if sense.mostly_violating else (flipped, inverted)
    most = "Most rows count as violating. " if sense.mostly_violating else ""
    return f"{most}Likely {likely} Or else {other}", mend


def warn_of_heads(sense: Sense, place: object, remedy: str) -> None:
    """Tell of what points the wrong way in a table that is not reversed as a whole."""
    for head in sense.falling:
        warn(
            f"{place} gives violating comments a lower {head} than the others (AUC "
            f"{sense.heads[head].auc:.2f}). If a high score there means harmless, leave that head out by {remedy}."
        )
    if sense.overall.leans_down and not sense.falling:
        warn(f"{place}: {sense.finding} That may be chance, but check the labels.")
    if sense.lowest >= 0.5:
        warn(
            f"{place}: no comment scores below 0.5. If the scores are a confidence in the top class, name "
            f"its column with {spelled(predicted=COLUMN)}. If these are only flagged comments, the sample is biased."
        )


def doubt_of_order(heads: Heads, marks: np.ndarray, other: object) -> tuple[str, bool] | None:
    """If the scores do not bear out a match that nothing else shows, say so, and whether they speak against it.

    They speak against it if the rows are enough to rule out even a modest model.
    """
    top = largest(heads)
    found, backwards = direction(top, marks), direction(top, marks[::-1])
    is_backwards = backwards.rises and backwards.z > found.z
    if not is_backwards and found.is_above_chance:
        return None
    cause = (
        f"no id or text shows that its rows are matched rightly with {other}, and the scores do not bear it out "
        f"(AUC {found.auc:.2f}; 0.5 is chance)."
    )
    if is_backwards:
        cause += f" In reverse it is {backwards.auc:.2f}, so likely one file runs from newest to oldest."
    remedy = f"Give both files a column of the comments' ids, and name it with {spelled(id=COLUMN)}."
    return f"{cause} {remedy}", is_backwards or found.auc + 2 * found.error < _MODEST_AUC


def _inverted_labels(labels: Labels) -> tuple[str, dict[str, Any]]:
    classes = Classes(labels.table, labels.columns[0])
    others = [value for value in classes.counts if value not in classes.among([*(labels.violating or ["1"]), "-1"])]
    if len(labels.columns) > 1 or not 0 < len(others) < 4:
        return "the labels are inverted: they must be high for a comment that violates.", {}
    mend = {"violating": others}
    return f"the labels are inverted. If {' or '.join(others)} means violating, give {spelled(**mend)}.", mend
