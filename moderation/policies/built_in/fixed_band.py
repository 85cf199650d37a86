"""What many real queues do: take the largest score at face value, and review a fixed band of scores, oldest first."""

from typing import NamedTuple, Self

from pydantic import Field, model_validator

from moderation.policies.context import Context
from moderation.policies.interface import Comment, Explanation
from moderation.policies.parameters import Costs, Score
from moderation.policies.parts.queues import OldestFirst, Queue
from moderation.runtime.compiled import compiled


class Parameters(Costs):
    band: list[Score] = Field(default=[0.3, 0.7], min_length=2, max_length=2)

    @model_validator(mode="after")
    def _band_rises(self) -> Self:
        if self.band[0] > self.band[1]:
            raise ValueError(f"the band goes from its lower to its upper score, but it is {self.band}")
        return self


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

    def arrive_and_explain(self, comment: Comment) -> Explanation:
        (remove, admit), score = self.arrive(comment), comment.largest_score()
        band = f"its largest score is {'in' if admit else 'outside'} the band {self.band_start:g} to {self.band_end:g}"
        why, empty = face_value_clause(remove, self.cutoff), self.band_start > self.band_end
        return Explanation(remove, admit, score, score, score, why, "this policy reviews nothing" if empty else band)

    def chances(self, comment: Comment) -> tuple[float, float, float]:
        return (comment.largest_score(),) * 3

    def reweigh(self, comment: Comment, removed: bool) -> float:
        return 0.0


def build(context: Context, parameters: Parameters) -> FixedBand:
    return with_band(context, parameters, *parameters.band)


def with_band(context: Context, costs: Costs, start: float, end: float) -> FixedBand:
    return FixedBand(context.queue(OldestFirst), cutoff_of(costs), start, end)


def cutoff_of(costs: Costs) -> float:
    """Return the chance of a violation at which keeping and removing cost the same."""
    return costs.legitimate_value / (1 + costs.legitimate_value)


def face_value_clause(remove: bool, cutoff: float) -> str:
    return f"its largest score, taken at face value, is {'above' if remove else 'at most'} {cutoff:.4g}"
