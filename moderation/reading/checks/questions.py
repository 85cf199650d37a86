"""Labels that the scores do not bear out, until another column is taken for the verdict on them."""

from collections.abc import Collection

import numpy as np

from moderation.formats.scores import Heads, largest
from moderation.reading.checks.direction import direction
from moderation.reading.roles.joining import of_partners
from moderation.reading.values.answers import answers_in
from moderation.reading.values.labels import Labels
from moderation.runtime.console import warn
from moderation.runtime.spelling import listed, spelled


def warn_of_questions(labels: Labels, heads: Heads, taken: Collection[str]) -> None:
    """Warn if the scores rise with the labels once a column of yes and no overturns them, whatever its name."""
    if len(labels.columns) > 1 or not labels.violating:
        return
    table, [name], top = labels.table, labels.columns, largest(heads)
    for other in (other for other in table.names if other not in (name, *taken)):
        if (answers := answers_in(table, other, asks=True)) is None:
            continue
        answers = answers if labels.rows is None else of_partners(answers, labels.rows)
        if direction(top, np.where(answers == 0, 1 - labels.marks, answers * labels.marks)).rises:
            return warn(
                f"{table.path}: the scores go with {listed([name])} only if {listed([other])} is the verdict on it, as "
                f"an answer is on its question. If so, give {spelled(label=[name, other])}.",
                label=[name, other],
            )
