"""What a policy is given, and what it must answer."""

from typing import NamedTuple, Protocol

import numpy as np

from moderation.compiled import compiled

NO_JOB = -1


@compiled
class Comment(NamedTuple):
    """All that a policy may know of a comment before its review. The label is not here."""

    job: int
    values: np.ndarray
    """The score of each head."""
    positions: np.ndarray
    """Where each score stands in the binned features."""
    views: float

    def exceeds(self, threshold: float) -> bool:
        """Whether the largest score is above the threshold."""
        largest = 0.0
        for head in range(len(self.values)):
            largest = max(largest, self.values[head])
        return largest > threshold


class Policy(Protocol):
    def arrive(self, comment: Comment) -> tuple[bool, bool]:
        """Decide whether to remove the comment, and whether to admit it for review."""

    def next_review(self) -> int:
        """The waiting job that the reviewers should work on, or NO_JOB. This changes nothing."""

    def learn(self, comment: Comment, violating: bool) -> None:
        """The review of the job that `next_review` named has finished: it stops waiting, and this is its label."""
