"""Names that the Jigsaw competitions gave to their columns, and that models trained on them give to their classes."""

from typing import Literal, get_args

WikipediaLabel = Literal["toxic", "severe_toxic", "obscene", "threat", "insult", "identity_hate"]
WIKIPEDIA_LABELS: tuple[str, ...] = get_args(WikipediaLabel)
CivilLabel = Literal["toxicity", "severe_toxicity", "obscene", "threat", "insult", "identity_attack", "sexual_explicit"]
DETOXIFY_HEADS: tuple[str, ...] = get_args(CivilLabel)
"""Detoxify names its scores after the labels of Civil Comments, which are shares of raters."""
IDENTITIES = {
    *("male", "female", "transgender", "other_gender"),
    *("heterosexual", "homosexual_gay_or_lesbian", "bisexual", "other_sexual_orientation"),
    *("christian", "jewish", "muslim", "hindu", "buddhist", "atheist", "other_religion"),
    *("black", "white", "asian", "latino", "other_race_or_ethnicity"),
    *("physical_disability", "intellectual_or_learning_disability"),
    *("psychiatric_or_mental_illness", "other_disability"),
}
"""These say whom a comment mentions, which says nothing about whether it violates."""
