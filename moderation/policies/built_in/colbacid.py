"""COLBACID as the paper runs it on comments: Algorithm 3 with the estimator and classification of Section 6.3.

A comment is admitted when its optimistic loss outweighs the queue. One comment at a time, for which even the better
decision is in doubt, goes ahead of that queue for the sake of its label.
"""

from typing import Literal, NamedTuple

from moderation.policies.built_in.static_threshold import threshold_clause
from moderation.policies.context import Context
from moderation.policies.interface import Comment, Explanation
from moderation.policies.parameters import CommonParameters
from moderation.policies.parts.admission import Admission, beta_or_usual, gamma_or_usual
from moderation.policies.parts.binned import BinnedBounds, untrained
from moderation.policies.parts.queues import OldestFirst, Order
from moderation.runtime.compiled import compiled


class Parameters(CommonParameters):
    classification: Literal["confident", "as_printed"] = "confident"


@compiled
class Colbacid(NamedTuple):
    estimator: BinnedBounds
    admission: Admission
    threshold: float
    legitimate_value: float
    as_printed: bool

    def arrive(self, comment: Comment) -> tuple[bool, bool]:
        lower, upper = self.estimator.bounds(comment.values, comment.positions)
        return self.decide(comment, lower, upper)

    def decide(self, comment: Comment, lower: float, upper: float) -> tuple[bool, bool]:
        lower_cost = self.cost(lower) * comment.views
        upper_cost = self.cost(upper) * comment.views
        optimistic_loss = self.optimistic_loss(lower, upper) * comment.views
        sign = self.sure_sign(lower_cost, upper_cost)
        remove = sign > 0 if sign else comment.exceeds(self.threshold)
        return remove, self.admission.offer(comment, lower_cost, upper_cost, optimistic_loss)

    def optimistic_loss(self, lower: float, upper: float) -> float:
        return min(upper, self.legitimate_value * (1 - lower))

    def cost(self, chance: float) -> float:
        """Return the expected cost per view, c: the loss of keeping less the loss of removing."""
        return chance - self.legitimate_value * (1 - chance)

    def sure_sign(self, lower_cost: float, upper_cost: float) -> int:
        """Return the sign of the cost, or 0 if the bounds allow both signs."""
        if (lower_cost if self.as_printed else upper_cost) <= -self.admission.gamma:
            return -1
        if (upper_cost if self.as_printed else lower_cost) >= self.admission.gamma:
            return 1
        return 0

    def next_review(self) -> int:
        return self.admission.first()

    def learn(self, comment: Comment, violating: bool) -> None:
        self.admission.finish(comment)
        self.estimator.observe(comment.values, comment.positions, violating)

    def arrive_and_explain(self, comment: Comment) -> Explanation:
        risk, lower, upper = self.chances(comment)
        remove, admit = self.decide(comment, lower, upper)
        sure = self.sure_sign(self.cost(lower) * comment.views, self.cost(upper) * comment.views)
        why = "the bounds favour that"
        if not sure:
            why = f"the bounds leave it open, and {threshold_clause(remove, self.threshold)}"
        return Explanation(remove, admit, risk, lower, upper, why, self.admission.why(comment, admit))

    def chances(self, comment: Comment) -> tuple[float, float, float]:
        return self.estimator.chances(comment.values, comment.positions)

    def reweigh(self, comment: Comment, removed: bool) -> float:
        return self.optimistic_loss(*self.chances(comment)[1:]) * comment.views


def build(context: Context, parameters: Parameters, order: Order = OldestFirst) -> Colbacid:
    beta, gamma = beta_or_usual(parameters.beta, context.horizon), gamma_or_usual(parameters.gamma, context.horizon)
    return Colbacid(
        estimator=untrained(context.dimension, parameters.ridge, parameters.width),
        admission=Admission(context.queue(order), context.queue(OldestFirst, room=1), beta, gamma),
        threshold=context.threshold_of(parameters),
        legitimate_value=parameters.legitimate_value,
        as_printed=parameters.classification == "as_printed",
    )
