"""The usual rival in learning to defer: send the least confident comments to review, as many as the budget allows.

It takes the largest score at face value, and learns nothing from the verdicts.
experiments/examples/least_confident.py is the same policy in plain Python.
"""

from typing import NamedTuple

import numpy as np
from pydantic import Field

from moderation.policies.built_in.fixed_band import cutoff_of, face_value_clause
from moderation.policies.context import Context
from moderation.policies.interface import Comment, Explanation
from moderation.policies.parameters import Costs
from moderation.policies.parts.queues import HighestFirst, Queue
from moderation.runtime.compiled import compiled
from moderation.runtime.errors import InvalidCall

_LEVELS = 1000
_SEEN, _ADMITTED, _BAR, _BELOW = range(4)


class Parameters(Costs):
    budget: float | None = Field(default=None, ge=0, le=1)


@compiled
class LeastConfident(NamedTuple):
    """A comment's confidence is the distance of its largest score from the cutoff, in steps of 1 / `_LEVELS`."""

    queue: Queue
    histogram: np.ndarray
    """How many comments have arrived at each level of confidence."""
    counts: np.ndarray
    """The arrivals, the admissions, the highest level that is admitted, and the arrivals below that level."""
    cutoff: float
    budget: float
    """The share of the comments that may go to review."""

    def arrive(self, comment: Comment) -> tuple[bool, bool]:
        score, counts = comment.largest_score(), self.counts
        confidence = abs(score - self.cutoff)
        level = int(_LEVELS * confidence)
        self.observe(level)
        admit = level <= counts[_BAR] and counts[_ADMITTED] < self.budget * counts[_SEEN]
        if admit:
            counts[_ADMITTED] += 1
            self.queue.push(comment, -confidence)
        return score > self.cutoff, admit

    def observe(self, level: int) -> None:
        """Count an arrival, and move the bar to the budget's quantile of the levels so far."""
        counts, histogram = self.counts, self.histogram
        histogram[level] += 1
        counts[_SEEN] += 1
        if level < counts[_BAR]:
            counts[_BELOW] += 1
        allowed = self.budget * counts[_SEEN]
        while counts[_BELOW] + histogram[counts[_BAR]] < allowed:
            counts[_BELOW] += histogram[counts[_BAR]]
            counts[_BAR] += 1
        while counts[_BAR] > 0 and counts[_BELOW] >= allowed:
            counts[_BAR] -= 1
            counts[_BELOW] -= histogram[counts[_BAR]]

    def next_review(self) -> int:
        return self.queue.first()

    def learn(self, comment: Comment, violating: bool) -> None:
        self.queue.finish(comment)

    def arrive_and_explain(self, comment: Comment) -> Explanation:
        remove, admit = self.arrive(comment)
        among = f"it is {'' if admit else 'not '}among the least confident comments that the budget allows"
        return Explanation(remove, admit, *self.chances(comment), face_value_clause(remove, self.cutoff), among)

    def chances(self, comment: Comment) -> tuple[float, float, float]:
        return (comment.largest_score(),) * 3

    def reweigh(self, comment: Comment, removed: bool) -> float:
        return -abs(comment.largest_score() - self.cutoff)


def build(context: Context, parameters: Parameters) -> LeastConfident:
    budget = context.review_ratio if parameters.budget is None else parameters.budget
    if budget is None:
        raise InvalidCall(
            "Live, least-confident cannot know how many reviews there will be. Give the share of the comments that it "
            'may send to review, as in "least-confident(budget=0.03)".'
        )
    histogram, counts = np.zeros(_LEVELS + 1, np.int64), np.zeros(4, np.int64)
    return LeastConfident(
        context.queue(HighestFirst), histogram, counts, cutoff_of(parameters), min(float(budget), 1.0)
    )
