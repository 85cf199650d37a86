"""COLBACID in one file of plain Python, to copy and change. As it stands, it decides as the built-in `colbacid` does.

This is Algorithm 3 of Lykouris and Weng (arXiv:2402.12237), with the estimator and the classification of their
Section 6.3. Try it with `--policy experiments/examples/colbacid.py:Colbacid`.
"""

import math
from collections import deque
from typing import Any

from moderation.policies.interface import Comment


class Colbacid:
    """Learns a slope for each bin of each score, and queues a comment only if its possible loss outweighs the queue."""

    display_name = "My COLBACID"

    def __init__(
        self, context: Any, beta: float | None = None, gamma: float | None = None, width: float | None = None
    ) -> None:
        self.beta = context.beta if beta is None else beta  # How many waiting comments one unit of loss is worth.
        self.gamma = context.gamma if gamma is None else gamma  # Costs within this of 0 count as a tie.
        self.width = context.width if width is None else width  # How far the bounds reach.
        self.threshold = context.threshold
        self.value = context.legitimate_value  # A wrong removal costs this for each view, and a wrong keep costs 1.
        self.head_names, self.bins = context.head_names, context.bins

        # Each bin of each head has a regression through the origin, of the verdict y on the score x.
        self.weight = [context.ridge] * (len(self.head_names) * self.bins)  # This is ridge + Σx².
        self.evidence = [0.0] * len(self.weight)  # This is Σxy.

        self.queue: deque[int] = deque()
        self.label_driven: int | None = None  # One comment at a time goes ahead of the queue, for its label.

    def slope(self, position: int) -> tuple[float, float, float]:
        """Return a bin's slope, with its lower and its upper bound."""
        slope = self.evidence[position] / self.weight[position]
        radius = self.width / math.sqrt(self.weight[position])
        return slope, slope - radius, slope + radius

    def chances(self, comment: Comment) -> tuple[float, float, float]:
        """Return the chance that the comment violates, with its bounds. Each is the largest over the heads."""
        risk = lower = upper = 0.0
        for score, position in zip(comment.values.tolist(), comment.positions.tolist(), strict=True):
            slope, lowest, highest = self.slope(position)
            risk, lower, upper = max(risk, score * slope), max(lower, score * lowest), max(upper, score * highest)
        return min(risk, 1.0), min(lower, 1.0), min(upper, 1.0)

    def cost(self, chance: float) -> float:
        """Return the expected loss of keeping a comment, less that of removing it, for each view."""
        return chance - self.value * (1 - chance)

    def arrive(self, comment: Comment) -> tuple[bool, bool]:
        """Return whether to remove the comment, and whether to queue it for review."""
        _, lower, upper = self.chances(comment)
        lower_cost, upper_cost = self.cost(lower) * comment.views, self.cost(upper) * comment.views

        # Classification follows the bounds if they agree on the sign of the cost, and else the fixed threshold.
        if upper_cost <= -self.gamma:
            remove = False
        elif lower_cost >= self.gamma:
            remove = True
        else:
            remove = comment.exceeds(self.threshold)

        # Label-driven admission takes a comment for which even the better decision is in doubt.
        if lower_cost < -self.gamma and upper_cost > self.gamma and self.label_driven is None:
            self.label_driven = comment.job
            return remove, True

        # Optimistic admission weighs the most that a review could save against the length of the queue.
        loss = min(upper, self.value * (1 - lower)) * comment.views
        admit = self.beta * loss >= len(self.queue)
        if admit:
            self.queue.append(comment.job)
        return remove, admit

    def next_review(self) -> int | None:
        """Name the label-driven comment if there is one, and else the oldest."""
        if self.label_driven is not None:
            return self.label_driven
        return self.queue[0] if self.queue else None

    def learn(self, comment: Comment, violating: bool) -> None:
        """Take the reviewed comment off its queue, and add its verdict to the regression of each of its bins."""
        if comment.job == self.label_driven:
            self.label_driven = None
        else:
            self.queue.popleft()
        for score, position in zip(comment.values.tolist(), comment.positions.tolist(), strict=True):
            self.weight[position] += score * score
            self.evidence[position] += score * violating

    def learnt(self) -> list[dict[str, Any]]:
        """Return each bin's slope with its bounds, for `moderation.learnt`."""
        rows = []
        for position in range(len(self.weight)):
            head, number = self.head_names[position // self.bins], position % self.bins + 1
            slope, lower, upper = self.slope(position)
            rows.append({"head": head, "bin": number, "slope": slope, "lower": lower, "upper": upper})
        return rows
