"""A column that may be the verdict on another, as where a rater accepts or rejects the class that a tool proposes."""

import re
from collections.abc import Collection
from functools import cache

import numpy as np

from moderation.reading.files.table import InputTable
from moderation.reading.layout import Layout
from moderation.reading.meanings import class_name, meaning
from moderation.reading.roles.classes import Classes
from moderation.reading.roles.column_types import classes_in, keys_of
from moderation.reading.values.label_values import doubt_of_values
from moderation.runtime.console import notice, warn
from moderation.runtime.errors import Doubt
from moderation.runtime.spelling import VALUE, listed, spelled

_AGREES = re.compile(r"accept(ed)?|agreed?|correct|right|confirm(ed)?|uph[eo]ld|valid|approved?|true_positive")
_DISAGREES = re.compile(r"reject(ed)?|disagreed?|incorrect|wrong|overturn(ed)?|reversed?|invalid|false_positive")
_CHECKS = re.compile(r"(.*[._])?(correct|agrees?|agreed)")
_ASKS = re.compile(r"(.*\.)?(answers?|response)|(.*[._])?(accept(ed)?|confirmed|upheld)")
_JUDGES = re.compile(r".*(verdict|judge?ment|decision|valid|approved).*")
"""These names speak of an answer ever less plainly. Beside labels of 1 and 0, yes and no count only under the first."""
_IN_STEP = 0.8
"""A column that goes with this share of the labels, or against, is a decision on the comment and not on its label."""


def answers_in(table: InputTable, name: str, asks: bool = False) -> np.ndarray | None:
    """Return 1 for a row that agrees, 0 for one that disagrees and NaN for another, or None if these are no answers.

    Yes and no count only if the column `asks` for agreement, which its name may show.
    """
    asks = asks or _CHECKS.fullmatch(name) is not None
    if (table.is_numeric(name) and not asks) or 0 not in _sides(classes_in(table, name), asks):
        return None
    cells, codes = table.distinct(name)
    answers = _sides(cells, asks)[codes]
    return answers if 2 * np.count_nonzero(~np.isnan(answers)) > table.filled(name).sum() else None


def _sides(cells: list[str], asks: bool) -> np.ndarray:
    plain = [key if asks and key in (0, 1) else np.nan for key in keys_of(cells)] if cells else []
    pairs = zip(map(class_name, cells), plain, strict=True)
    return np.array([1 if _AGREES.fullmatch(one) else 0 if _DISAGREES.fullmatch(one) else key for one, key in pairs])


def answered(question: Classes, answer: str, named: list[str]) -> np.ndarray | None:
    """Return the marks if the column `answer` accepts or rejects the class in `question`, and otherwise None.

    A rejected class that is fine makes a violation only if that class is the opposite of violating.
    """
    table = question.table
    is_plain = question.is_plain(alone=False)
    if not (named or is_plain) or (answers := answers_in(table, answer, asks=not is_plain)) is None:
        return None
    marks = question.marks(named) if named else question.plain_marks()
    fine = [value for value in question.counts if value not in named]
    opposite = [value for value in fine if len(fine) == 1 or meaning(class_name(value)) == "harmless"]
    is_opposite = marks == 0 if is_plain else question.marks(opposite) == 1
    said = (
        f"{table.path}: {listed([answer])} is taken as the verdict on {listed([question.name])}. A comment violates if "
        "a violating class was accepted, or the harmless one was rejected. Any other answer is no label."
    )
    if _is_named_as_answer(answer) or answers_in(table, answer) is not None:
        notice(said)
    else:
        warn(f"{said} If it is a label of its own instead, add {spelled(violating='1')}.")
    rejected = np.where(marks == 1, 0, np.where(is_opposite, 1, np.nan))
    return np.where(answers == 1, marks, np.where(answers == 0, rejected, np.nan))


def ask_about_answers(table: InputTable, marks: np.ndarray, name: str, layout: Layout, taken: Collection[str]) -> None:
    """Stop or warn if another column could be the verdict on this column of labels, or this one the verdict on another.

    It stops only where a column named answer stands beside classes that no option has named as the labels.
    """
    has_question = name != "label" and "label" in table and "label" not in taken and len(classes_in(table, "label")) > 1
    if has_question and answers_in(table, name, asks=bool(_ASKS.fullmatch(name))) is not None:
        said = f"{table.path}: {listed([name])} may accept or reject the class in the column label."
        return warn(f"{said} If so, give {spelled(label=['label', name], violating=[VALUE])}.")
    classes = cache(lambda: Classes(table, name, layout))  # Most tables have no answer, and so never need them.
    for other in (other for other in table.names if other != name and other not in taken):
        asks = _is_named_as_answer(other) and not classes().is_plain()
        if (answers := answers_in(table, other, asks)) is None:
            continue
        question = classes()
        is_read = layout.violating or question.is_plain()
        if not (_CHECKS.fullmatch(other) or _ASKS.fullmatch(other)) and (not is_read or _are_in_step(answers, marks)):
            continue
        mend = {"label": [name, other]} | ({"skip_incomplete": True} if np.isnan(answers).any() else {})
        if not question.is_plain() and not layout.violating:
            mend |= {"violating": doubt_of_values(question).mend.get("violating", [VALUE])}
        cause = f"{table.path}: {listed([other])} could be the verdict on {listed([name])}."
        said = f"{cause} It has {Classes(table, other).listing}. If so, give {spelled(**mend)}."
        if other == "answer" and not layout.label and not question.is_plain():
            raise Doubt(f"{said} If not, give {spelled(label=[name])}.", **mend)
        return warn(said)


def _is_named_as_answer(name: str) -> bool:
    return any(pattern.fullmatch(name) for pattern in (_CHECKS, _ASKS, _JUDGES))


def _are_in_step(answers: np.ndarray, marks: np.ndarray) -> bool:
    known = ~np.isnan(answers + marks)
    same = (answers == marks)[known].mean() if known.any() else 1
    return bool(max(same, 1 - same) >= _IN_STEP)
