"""The names by which columns and heads are known when no option names them: the usual ones, and Jigsaw's."""

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache
from typing import Literal, get_args

from moderation.runtime.console import notice

WikipediaLabel = Literal["toxic", "severe_toxic", "obscene", "threat", "insult", "identity_hate"]
WIKIPEDIA_LABELS: tuple[str, ...] = get_args(WikipediaLabel)
CivilLabel = Literal["toxicity", "severe_toxicity", "obscene", "threat", "insult", "identity_attack", "sexual_explicit"]
DETOXIFY_HEADS: tuple[str, ...] = get_args(CivilLabel)
"""Detoxify names its scores after the labels of Civil Comments, which are shares of raters."""
DETOXIFY_NAMES = {"toxic": "toxicity", "severe_toxic": "severe_toxicity", "identity_hate": "identity_attack"}
"""These are Detoxify's names for the Wikipedia labels that it spells differently."""
OTHER_NAMES = DETOXIFY_NAMES | {detoxify: jigsaw for jigsaw, detoxify in DETOXIFY_NAMES.items()}
IDENTITIES = {
    *("male", "female", "transgender", "other_gender"),
    *("heterosexual", "homosexual_gay_or_lesbian", "bisexual", "other_sexual_orientation"),
    *("christian", "jewish", "muslim", "hindu", "buddhist", "atheist", "other_religion"),
    *("black", "white", "asian", "latino", "other_race_or_ethnicity"),
    *("physical_disability", "intellectual_or_learning_disability"),
    *("psychiatric_or_mental_illness", "other_disability"),
}
"""These say whom a comment mentions, which says nothing about whether it violates."""
TEXT_COLUMNS = ("text", "comment_text", "comment", "body", "content", "message")
RARER_TEXT_COLUMNS = (
    *("input_text", "tweet", "tweet_text", "full_text", "post", "post_text", "comment_body", "sentence", "prompt"),
    *("question", "data.text", "textoriginal"),
)
"""These count only in a table that has none of TEXT_COLUMNS."""
ALL_TEXT_COLUMNS = (*TEXT_COLUMNS, *RARER_TEXT_COLUMNS)
TRUTH_COLUMNS = ("true_label", "gold_label", "human_label", "ground_truth", "y_true")
LABEL_VALUES = "label_value"
"""Where `moderation score` keeps labels that it could not read as 1 or 0."""
LABEL_COLUMNS = ("label", *TRUTH_COLUMNS, "target", "labels", LABEL_VALUES)
HANDLE_SECONDS = "handle_seconds"
PROBABILITY, ROW = "sampling_probability", "row"
"""These are columns of the file that `moderation sample` writes."""
JIGSAW_COLUMNS = tuple(dict.fromkeys([*WIKIPEDIA_LABELS, *DETOXIFY_HEADS]))
ONLY_LABELS = tuple(name for name in WIKIPEDIA_LABELS if name not in DETOXIFY_HEADS)
"""Jigsaw's labels whose names Detoxify does not give to its scores."""
CLASS_KEYS = ("label", "name", "category", "class", "classname", "class_name")
SCORE_KEYS = ("score", "confidence", "probability", "prob", "severity", "value")
"""In JSON, an object with one key of each kind is a pair of a class and its score."""
_LONGEST_KEPT = 200
_PREDICTION = re.compile(
    r"(^|[._])(pred|preds|predicted|predictions?|flagged|guard|output|top_label|top_class|model|hf)([._]|$)"
)
_TIME = re.compile(
    r"(^|[._])(time|date|datetime|timestamps?|ts|(created|published|posted|submitted|received)(_?(at|on|utc))?)([._]|$)"
)
_OF_AN_EVENT = re.compile(r"(time|date|(^|_)at|(^|_)on|edat|when|updated|modified)(\.\$date|_utc|_gmt)?$")
_JUDGEMENTS = "human|raters?|annotat[a-z]+|labels?|true|truth|gold|votes?"
_VERDICTS = re.compile(rf"(^|[._])({_JUDGEMENTS}|verdicts?)([._]|$)")
_PEOPLE = re.compile(rf"(^|[._])({_JUDGEMENTS}|count|reports?)([._]|$)")


def normal_name(name: str) -> str:
    """Return a column's name regardless of case and spacing. In a path, -1 keeps its sign.

    >>> normal_name(" Score Toxicity"), normal_name("Edits.-1.Self-Harm")
    ('score_toxicity', 'edits.-1.self_harm')
    """
    return _normal_short(name) if len(name := str(name)) < _LONGEST_KEPT else _normal(name)


def _normal(name: str) -> str:
    visible = "".join(c for c in unicodedata.normalize("NFKC", name) if unicodedata.category(c) != "Cf")
    return re.sub(r"((?<=[.\[])-\d+(?=[.\[\]]|$))|[\s_-]+", lambda found: found[1] or "_", visible.strip().lower())


_normal_short = lru_cache(maxsize=4096)(_normal)
"""Each row of nested cells has the same few keys."""


def renaming(heads: Collection[str], wanted: Collection[str]) -> dict[str, str]:
    """Return the wanted name of each of the heads that is wanted only under its other name, Jigsaw's or Detoxify's.

    >>> renaming(["toxic", "insult", "identity_hate"], ["toxicity", "insult"])
    {'toxic': 'toxicity'}
    """
    missing = set(wanted) - set(heads)
    return {head: OTHER_NAMES[head] for head in heads if head not in wanted and OTHER_NAMES.get(head) in missing}


def announce_renaming(names: dict[str, str], owner: object) -> None:
    if names:
        pairs = ", ".join(f"{head} as {name}" for head, name in names.items())
        notice(f"{owner}: taking {pairs}. These are Jigsaw's and Detoxify's names for the same heads.")


def is_prediction(name: str) -> bool:
    """Return whether the name says that a model filled the column."""
    return _PREDICTION.search(name) is not None


def is_by_people(name: str) -> bool:
    """Return whether the name says that the column holds people's judgements, or counts them."""
    return _PEOPLE.search(name) is not None and not is_prediction(name)


def is_verdicts(name: str) -> bool:
    """Return whether the name says that the column holds people's labels or votes.

    >>> [is_verdicts(name) for name in ("rater_1", "target", "predicted_label", "reply_count")]
    [True, True, False, False]
    """
    return name in LABEL_COLUMNS or (_VERDICTS.search(name) is not None and not is_prediction(name))


def is_id(name: str) -> bool:
    return re.search(r"(^|[._])id$", name) is not None


def is_time(name: str) -> bool:
    return _TIME.search(name) is not None


@lru_cache(maxsize=4096)
def may_be_time(name: str) -> bool:
    """Return whether the name could be that of a verdict's time, such as decided_at."""
    return is_time(name) or _OF_AN_EVENT.search(name) is not None


@lru_cache(maxsize=4096)
def is_status(name: str) -> bool:
    """Return whether the column could say that a verdict was withdrawn."""
    return re.search(r"(status|state|cancell?ed|skipped|discarded)$", name) is not None


def parent_and_key(name: str) -> tuple[str, str]:
    """Split a nested name. The parent keeps its full stop, and is empty for a name that is not nested."""
    parent, stop, key = name.rpartition(".")
    return parent + stop, key
