"""The policy that Algorithms 1 to 3 have in common. They differ in their estimator, their queues, β and γ."""

from typing import Any, NamedTuple, Protocol, cast

from moderation.policies.interface import Arrival, Comment, Explanation
from moderation.policies.parts.admission import Admission
from moderation.runtime.compiled import compiled


class Estimator(Protocol):
    def estimate(self, arrival: Any) -> tuple[float, float, float, float]:
        """Return the mean cost ĉ, its lower and its upper bound, and the optimistic loss."""

    def observe(self, arrival: Any, verdict: Any) -> None: ...


@compiled
class Bacid(NamedTuple):
    estimator: Estimator
    admission: Admission

    def arrive(self, arrival: Arrival) -> tuple[bool, bool]:
        if not arrival.is_present():
            return False, False
        cost, lower_cost, upper_cost, optimistic_loss = self.estimator.estimate(arrival)
        return cost > 0, self.admission.offer(arrival, lower_cost, upper_cost, optimistic_loss)

    def next_review(self) -> int:
        return self.admission.first()

    def learn(self, arrival: Arrival, verdict: float) -> None:
        self.admission.finish(arrival)
        self.estimator.observe(arrival, verdict)

    def arrive_and_explain(self, comment: Comment) -> Explanation:
        remove, admit = self.arrive(comment)
        risk, lower, upper = self.chances(comment)
        why = f"its estimated cost is {'above' if remove else 'at most'} 0"
        return Explanation(remove, admit, risk, lower, upper, why, self.admission.why(comment, admit))

    def chances(self, comment: Comment) -> tuple[float, float, float]:
        return tuple(cast(Any, self.estimator).chances(comment))

    def reweigh(self, comment: Comment, removed: bool) -> float:
        return self.estimator.estimate(comment)[3]
