"""The names by which columns are known when no option names them."""

import re

from moderation.reading.jigsaw import DETOXIFY_HEADS, WIKIPEDIA_LABELS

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
PROBABILITY, ROW = "sampling_probability", "row"
"""These are columns of the file that `moderation sample` writes."""
JIGSAW_COLUMNS = tuple(dict.fromkeys([*WIKIPEDIA_LABELS, *DETOXIFY_HEADS]))
ONLY_LABELS = tuple(name for name in WIKIPEDIA_LABELS if name not in DETOXIFY_HEADS)
"""Jigsaw's labels whose names Detoxify does not give to its scores."""

CLASS_KEYS = ("label", "name", "category", "class", "classname", "class_name")
SCORE_KEYS = ("score", "confidence", "probability", "prob", "severity", "value")
"""In JSON, an object with one key of each kind is a pair of a class and its score."""

_PREDICTION = re.compile(
    r"(^|[._])(pred|preds|predicted|predictions?|flagged|guard|output|top_label|top_class|model|hf)([._]|$)"
)
_PEOPLE = re.compile(r"(^|[._])(human|raters?|annotat[a-z]+|labels?|true|truth|gold|votes?|count|reports?)([._]|$)")


def is_prediction(name: str) -> bool:
    """Return whether the name says that a model filled the column."""
    return _PREDICTION.search(name) is not None


def is_by_people(name: str) -> bool:
    """Return whether the name says that the column holds people's judgements, or counts them."""
    return _PEOPLE.search(name) is not None and not is_prediction(name)


def is_id(name: str) -> bool:
    return re.search(r"(^|[._])id$", name) is not None


def parent_and_key(name: str) -> tuple[str, str]:
    """Split a nested name. The parent keeps its full stop, and is empty for a name that is not nested."""
    parent, stop, key = name.rpartition(".")
    return parent + stop, key
