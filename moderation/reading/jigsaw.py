"""Names that the Jigsaw competitions gave to their columns, and that models trained on them give to their classes."""

from collections.abc import Collection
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
