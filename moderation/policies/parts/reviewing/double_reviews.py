"""Estimating the reviewers' error rates from comments that two of them review.

Two verdicts on one comment are taken to be independent given its label. The rates can then be told from how often
they agree in groups of comments that violate to different degrees (Hui and Walter, 1980). No true label is needed.
The groups are the comments that seem fine, those in doubt and those that seem to violate.
"""

from typing import NamedTuple

import numpy as np

from moderation.policies.interface import Comment
from moderation.policies.parts.queues import OldestFirst
from moderation.policies.parts.reviewing.verdicts import ErrorRates
from moderation.runtime.compiled import compiled

SHARE = 0.02
"""For each review that is finished, this many comments are picked for a double review."""
NO_GROUP = -1
_GROUPS, _SEEMS_FINE, _SEEMS_VIOLATING = 3, 0.1, 0.7
_MOST_SAVED = 3.0
"""A group can save up this many double reviews, and starts with as many."""
_GUESS, _GUESS_WEIGHT = 0.1, 5.0
"""Before any double review, both rates are put at this. The guess weighs as much as so many verdicts."""
_STEPS, _MEMORY = 20, 2000
_LEAST_RELIABILITY = 0.1


@compiled
class DoubleReviews(NamedTuple):
    queue: OldestFirst
    allowances: np.ndarray
    """The double reviews that each group may still have."""
    pairs: np.ndarray
    """For each group, the double reviews with no flag, with one and with two. Old ones fade."""
    violating: np.ndarray
    """The estimated share of each group that violates."""
    rates: np.ndarray
    """The miss rate and the false-alarm rate."""
    estimates: bool
    """Whether the rates are estimated. If not, they stay as they were given."""

    def current(self) -> ErrorRates:
        return ErrorRates(self.rates[0], self.rates[1])

    def wants_an_unlikely_one(self) -> bool:
        """Return whether a comment that more likely is fine than not could be picked now."""
        return self.estimates and max(self.allowances[0], self.allowances[1]) >= 1

    def offer(self, comment: Comment, chance: float) -> int:
        """Queue the comment and return its group, if that may have a double review. Otherwise return NO_GROUP."""
        group = 0 if chance < _SEEMS_FINE else 1 if chance < _SEEMS_VIOLATING else 2
        if not self.estimates or self.allowances[group] < 1:
            return NO_GROUP
        self.allowances[group] -= 1
        self.queue.push(comment, 0.0)
        return group

    def count_review(self) -> None:
        if self.estimates:
            for group in range(_GROUPS):
                self.allowances[group] = min(self.allowances[group] + SHARE / _GROUPS, _MOST_SAVED)

    def count_pair(self, group: int, flags: int) -> None:
        for other in range(_GROUPS):
            for count in range(3):
                self.pairs[other][count] *= 1 - 1 / _MEMORY
        self.pairs[group][flags] += 1
        for _ in range(_STEPS):
            self.refit()

    def refit(self) -> None:
        """Make one step of expectation-maximisation."""
        rates = self.current()
        misses = false_alarms = _GUESS * _GUESS_WEIGHT
        on_violating = on_legitimate = _GUESS_WEIGHT
        for group in range(_GROUPS):
            found, total = (group + 0.5) / _GROUPS, 1.0  # One made-up comment keeps the groups in their order.
            for flags in range(3):
                chance = rates.updated(rates.updated(self.violating[group], flags > 0), flags > 1)
                violating, legitimate = self.pairs[group][flags] * chance, self.pairs[group][flags] * (1 - chance)
                misses, on_violating = misses + (2 - flags) * violating, on_violating + 2 * violating
                false_alarms, on_legitimate = false_alarms + flags * legitimate, on_legitimate + 2 * legitimate
                found, total = found + violating, total + self.pairs[group][flags]
            self.violating[group] = found / total
        miss, false_alarm = misses / on_violating, false_alarms / on_legitimate
        scale = min(1.0, (1 - _LEAST_RELIABILITY) / (miss + false_alarm))
        self.rates[0], self.rates[1] = scale * miss, scale * false_alarm


def double_reviews(queue: OldestFirst, told: ErrorRates | None) -> DoubleReviews:
    """Return the state before any double review. If the rates are `told`, no comment is ever picked for one."""
    rates, violating = np.array(told or (_GUESS, _GUESS), float), (np.arange(_GROUPS) + 0.5) / _GROUPS
    return DoubleReviews(queue, np.full(_GROUPS, _MOST_SAVED), np.zeros((_GROUPS, 3)), violating, rates, told is None)
