"""The reviewers' errors: at fixed rates, or as real raters made them."""

import numpy as np

from moderation.policies.parts.reviewing.opinions import MOST_OPINIONS
from moderation.policies.parts.reviewing.verdicts import Rates
from moderation.simulation.randomness import Purpose, random_for


def draw_errors(violating: np.ndarray, rates: Rates, votes: np.ndarray | None, seed: int, run: int) -> np.ndarray:
    """Return `Stream.errors` for one run. Every policy meets the same verdicts on a comment, whenever it asks.

    `votes` has each comment's numbers of flags and of passes. Its raters are asked in a random order, and none is asked
    twice until all have been.
    """
    errors = np.zeros(len(violating), np.int8)
    if votes is None and rates.are_zero():
        return errors
    random = random_for(Purpose.ERRORS, seed, run)
    wrong_so_far = np.zeros(len(violating))
    for earlier in range(MOST_OPINIONS):
        if votes is None:
            chances = np.where(violating, rates.miss, rates.false_alarm)
        else:
            asked = earlier % (raters := votes.sum(axis=1))
            wrong_so_far *= asked > 0
            chances = (_dissenting(violating, votes) - wrong_so_far) / (raters - asked)
        wrong = random.random(len(violating)) < chances
        wrong_so_far += wrong
        errors |= wrong.view(np.int8) << earlier
    return errors


def rates_of(violating: np.ndarray, votes: np.ndarray) -> Rates:
    """Return how often a vote that is drawn at random misses a violation, and how often it raises a false alarm."""
    wrong = _dissenting(violating, votes) / votes.sum(axis=1)
    return Rates(*(float(wrong[rows].mean()) if rows.any() else 0.0 for rows in (violating, ~violating)))


def _dissenting(violating: np.ndarray, votes: np.ndarray) -> np.ndarray:
    return np.where(violating, votes[:, 1], votes[:, 0])
