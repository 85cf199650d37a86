"""A policy of one's own. Try it with `--policy experiments/examples/above_half.py:AboveHalf`."""

from collections import deque

from moderation.policies.interface import Comment


class AboveHalf:
    """Removes what scores above one half, and has the removals reviewed, oldest first, while the queue is short."""

    def __init__(self) -> None:
        self.waiting: deque[int] = deque()

    def arrive(self, comment: Comment) -> tuple[bool, bool]:
        remove = comment.exceeds(0.5)
        admit = remove and len(self.waiting) < 100
        if admit:
            self.waiting.append(comment.job)
        return remove, admit

    def next_review(self) -> int | None:
        return self.waiting[0] if self.waiting else None

    def learn(self, comment: Comment, violating: bool) -> None:
        self.waiting.popleft()
