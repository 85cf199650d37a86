"""Which columns of a user's table are which. Options decide; else the usual names, where they leave no doubt."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from moderation.formats.scores import SCORE_PREFIX
from moderation.reading.cells import normal_name
from moderation.reading.jigsaw import DETOXIFY_HEADS, WIKIPEDIA_LABELS
from moderation.reading.labels import label_numbers
from moderation.reading.table import InputTable
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError

SCORES_LAYOUT = (
    "A scores table has label (1 = violating) and score_<head> columns, or you name them by --label and --score."
)
_PREFIXES = (SCORE_PREFIX, "score.", "scores.")
_ONLY_JIGSAW = [name for name in WIKIPEDIA_LABELS if name not in DETOXIFY_HEADS]
_ASK = "Jigsaw's labels and Detoxify's scores share names. Say which is which with --label COLUMN and --score COLUMN."


@dataclass(frozen=True)
class Layout:
    """What a user may say of a file. What is left out goes by the usual names."""

    text: str | None = None
    id: str | None = None
    labels: Sequence[str] = ()
    encoding: str | None = None
    scores: Sequence[str] = ()
    """Each is COLUMN or HEAD=COLUMN."""
    views: str | None = None

    @property
    def key_columns(self) -> list[str]:
        """Any of these names tells a scores table's header from a title above it."""
        named = [*self.labels, *(score.rpartition("=")[2] for score in self.scores)]
        return [*map(normal_name, named), "label", "target", *WIKIPEDIA_LABELS, *DETOXIFY_HEADS]

    def for_offline(self, table: InputTable, heads: Sequence[str]) -> "Layout":
        """The options also serve the offline table, as far as it has those columns. Its ids and views are not used."""
        labels = self.labels if all(normal_name(name) in table.names for name in self.labels) else ()
        scores = []
        for head, given in zip(heads, self.scores, strict=False):
            found = [name for name in (_split(given, table)[1], SCORE_PREFIX + head, head) if name in table.names]
            scores.append(f"{head}={found[0] if found else SCORE_PREFIX + head}")
        return replace(self, text=None, id=None, views=None, labels=labels, scores=scores)


def optional_column(table: InputTable, given: str | None, usual: str) -> str | None:
    """Return the given column, or else the usual one if the table has it. The option is named like the usual one."""
    if given is None:
        return usual if usual in table.names else None
    table.require([normal_name(given)], f"Correct --{usual}.")
    return normal_name(given)


def named_labels(table: InputTable, layout: Layout) -> list[str]:
    names = list(dict.fromkeys(map(normal_name, layout.labels)))
    table.require(names, "Correct --label.")
    return names or (["label"] if "label" in table.names else [])


def label_columns(table: InputTable, layout: Layout, scores: Sequence[str]) -> list[str]:
    """Return the columns of labels. A comment violates if any of them says so."""
    if names := named_labels(table, layout):
        if both := [name for name in names if name in scores]:
            raise ModerationError(f"{table.path}: {both[0]} cannot be both a label and a score. Correct the options.")
        return names
    free = [name for name in table.names if name not in scores]
    jigsaw = [name for name in WIKIPEDIA_LABELS if name in free]
    if set(jigsaw) & set(_ONLY_JIGSAW) and all(_fractions(table, name).sum() == 0 for name in jigsaw):
        notice(f"{table.path}: a comment counts as violating if it has any of {', '.join(jigsaw)}.")
        return jigsaw
    if doubtful := [name for name in free if name in {*WIKIPEDIA_LABELS, *DETOXIFY_HEADS}]:
        raise _doubt(table, doubtful)
    if "target" in free:
        notice(f"{table.path}: the column target is taken as the label.")
        return ["target"]
    raise table.lacks("label", SCORES_LAYOUT)


def score_columns(table: InputTable, layout: Layout) -> dict[str, str]:
    """Return the column of each head."""
    pairs = [_split(given, table) for given in dict.fromkeys(layout.scores)]
    table.require([column for _, column in pairs], "Correct --score.")
    if not pairs:
        free = [name for name in table.names if name not in map(normal_name, layout.labels)]
        prefixed = [name for name in free if name.startswith(_PREFIXES) and name not in _PREFIXES]
        pairs = [(_head(name), name) for name in prefixed or _bare_scores(table, layout, free)]
    for index, (head, column) in enumerate(pairs):
        if not head or any(head == other and column != its for other, its in pairs[:index]):
            raise ModerationError(f"{table.path}: {column} needs a head of its own. Give --score HEAD={column}.")
    return dict(pairs)


def _bare_scores(table: InputTable, layout: Layout, free: list[str]) -> list[str]:
    known = [name for name in free if name in {*WIKIPEDIA_LABELS, *DETOXIFY_HEADS}]
    if not known and "score" in free:
        return ["score"]
    if not known:
        raise table.lacks("score_<head>", SCORES_LAYOUT)
    heads, jigsaw = [name for name in known if name in DETOXIFY_HEADS], set(known) & set(_ONLY_JIGSAW)
    shared, labelled = set(heads) & set(WIKIPEDIA_LABELS), named_labels(table, layout) or "target" in free
    if (
        not heads
        or (jigsaw and (shared or any(_fractions(table, name).any() for name in jigsaw)))
        or not (jigsaw or labelled)
        or _look_like_votes(table, heads)
    ):
        raise _doubt(table, known)
    notice(f"{table.path}: taking {', '.join(heads)} as a model's scores. If not, give --label and --score.")
    return heads


def _look_like_votes(table: InputTable, names: list[str]) -> bool:
    """Most comments get no rater's vote at all, while a model hardly ever gives exactly 0."""
    return any(name.endswith("annotator_count") for name in table.names) or any(
        not _fractions(table, name).any() or (label_numbers(table, name) == 0).mean() > 0.25 for name in names
    )


def _fractions(table: InputTable, name: str) -> np.ndarray:
    numbers = label_numbers(table, name)
    return (numbers > 0) & (numbers < 1)


def _doubt(table: InputTable, names: list[str]) -> ModerationError:
    return ModerationError(f"{table.path}: {', '.join(dict.fromkeys(names))} could be labels or scores. {_ASK}")


def _split(given: str, table: InputTable) -> tuple[str, str]:
    if "=" in given and normal_name(given) not in table.names:
        head, _, column = map(normal_name, given.partition("="))
        return head, column
    return _head(normal_name(given)), normal_name(given)


def _head(column: str) -> str:
    return next((column.removeprefix(start) for start in _PREFIXES if column.startswith(start)), column)
