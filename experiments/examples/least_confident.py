"""The usual rival in learning to defer, in plain Python. It decides as the built-in `least-confident` does.

Try it with `--policy experiments/examples/least_confident.py:LeastConfident`.
"""

import heapq
from typing import Any

from moderation.policies.interface import Comment

LEVELS = 1000


class LeastConfident:
    """Takes the largest score at face value, and queues the comments nearest to the cutoff, within a budget."""

    display_name = "Least confident, in Python"

    def __init__(self, context: Any, budget: float | None = None) -> None:
        self.budget = min(context.review_ratio if budget is None else budget, 1)
        self.cutoff = context.legitimate_value / (1 + context.legitimate_value)
        self.histogram = [0] * (LEVELS + 1)  # How many comments have arrived at each level of confidence.
        self.bar = self.below = 0  # The highest level that is admitted, and the arrivals below it.
        self.seen = self.admitted = 0
        self.waiting: list[tuple[float, int]] = []

    def arrive(self, comment: Comment) -> tuple[bool, bool]:
        score = comment.largest_score()
        confidence = abs(score - self.cutoff)
        level = int(LEVELS * confidence)
        self.observe(level)
        admit = level <= self.bar and self.admitted < self.budget * self.seen
        if admit:
            self.admitted += 1
            heapq.heappush(self.waiting, (confidence, comment.job))
        return score > self.cutoff, admit

    def observe(self, level: int) -> None:
        """Count an arrival, and move the bar to the budget's quantile of the levels so far."""
        self.histogram[level] += 1
        self.seen += 1
        self.below += level < self.bar
        while self.below + self.histogram[self.bar] < self.budget * self.seen:
            self.below += self.histogram[self.bar]
            self.bar += 1
        while self.bar > 0 and self.below >= self.budget * self.seen:
            self.bar -= 1
            self.below -= self.histogram[self.bar]

    def next_review(self) -> int | None:
        return self.waiting[0][1] if self.waiting else None

    def learn(self, comment: Comment, violating: bool) -> None:
        heapq.heappop(self.waiting)
