"""COLBACID as the paper runs it on comments: Algorithm 3 with the estimator and classification of Section 6.3.

A comment is admitted when its optimistic loss outweighs the queue. One comment at a time, for which even the better
decision is in doubt, goes ahead of that queue for the sake of its label.
"""

from typing import NamedTuple

from moderation.compiled import compiled
from moderation.estimators.binned import BinnedBounds
from moderation.interface import Account, Comment
from moderation.policies.admission import Admission
from moderation.policies.context import Context
from moderation.policies.queues import Order
from moderation.policies.static_threshold import by_threshold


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
        optimistic_loss = min(upper, self.legitimate_value * (1 - lower)) * comment.views
        sign = self.sure_sign(lower_cost, upper_cost)
        remove = sign > 0 if sign else comment.exceeds(self.threshold)
        return remove, self.admission.offer(comment, lower_cost, upper_cost, optimistic_loss)

    def cost(self, chance: float) -> float:
        """The expected cost per view, c: the loss of keeping less the loss of removing."""
        return chance - self.legitimate_value * (1 - chance)

    def sure_sign(self, lower_cost: float, upper_cost: float) -> int:
        """Of the cost, or 0 if the bounds leave it open."""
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

    def account(self, comment: Comment) -> Account:
        lower, upper = self.estimator.bounds(comment.values, comment.positions)
        remove, admit = self.decide(comment, lower, upper)
        sure = self.sure_sign(self.cost(lower) * comment.views, self.cost(upper) * comment.views)
        why = (
            "the bounds favour that"
            if sure
            else f"the bounds leave it open, and {by_threshold(remove, self.threshold)}"
        )
        risk = self.estimator.middle(comment.values, comment.positions)
        return Account(remove, admit, risk, lower, upper, why, self.admission.why(comment, admit))


def build(context: Context, order: Order = "oldest") -> Colbacid:
    return Colbacid(
        estimator=context.untrained_bounds(),
        admission=Admission(context.queue(order), context.queue("one"), context.beta, context.gamma),
        threshold=context.threshold,
        legitimate_value=context.settings.legitimate_value,
        as_printed=context.settings.classification == "as_printed",
    )
