"""What many real queues do: take the largest score at face value, and review a fixed band of scores, oldest first."""

from typing import NamedTuple

from moderation.compiled import compiled
from moderation.interface import Account, Comment
from moderation.policies.context import Context
from moderation.policies.queues import Queue


@compiled
class FixedBand(NamedTuple):
    queue: Queue
    cutoff: float
    band_start: float
    band_end: float

    def arrive(self, comment: Comment) -> tuple[bool, bool]:
        score = comment.largest_score()
        admit = self.band_start <= score <= self.band_end
        if admit:
            self.queue.push(comment, 0.0)
        return score > self.cutoff, admit

    def next_review(self) -> int:
        return self.queue.first()

    def learn(self, comment: Comment, violating: bool) -> None:
        self.queue.finish(comment)

    def account(self, comment: Comment) -> Account:
        (remove, admit), score = self.arrive(comment), comment.largest_score()
        band = f"its largest score is {'in' if admit else 'outside'} the band {self.band_start:g} to {self.band_end:g}"
        why = f"its largest score, taken at face value, is {'above' if remove else 'at most'} {self.cutoff:.4g}"
        empty = self.band_start > self.band_end
        return Account(remove, admit, score, score, score, why, "this policy reviews nothing" if empty else band)


def build(context: Context) -> FixedBand:
    value = context.settings.legitimate_value
    return FixedBand(context.queue("oldest"), value / (1 + value), *context.settings.band)
