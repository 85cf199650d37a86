"""Our own policy: learn what the scores mean, decide by expected cost, and review the largest expected loss first.

Admission is BACID's, with a label-driven place for a comment whose better decision is in doubt. Views pick the other
reviews, and may go with the label, so it learns only from reviews that would have been made at any number of views.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from moderation.policies.context import Context
from moderation.policies.interface import Comment, Explanation
from moderation.policies.parameters import Beta, Costs, Threshold
from moderation.policies.parts import logistic
from moderation.policies.parts.admission import Admission, beta_or_usual
from moderation.policies.parts.queues import HighestFirst, OldestFirst
from moderation.runtime.compiled import compiled

_SPREADS = 2.0
"""The bounds are this many standard deviations of the log-odds from their mean."""
_DOUBT = 0.5
"""The label is worth a review if the log-odds could be this far on either side of the break-even point."""
_ENDLESS = 1e200
"""This stands for infinity, which JSON cannot hold and 0 cannot multiply."""
Part = Literal[
    "offline-start", "learning", "forgetting", "exploration", "expected-cost", "admission", "largest-loss-first"
]


class Parameters(Beta, Costs, Threshold):
    calibrated_without: list[Part] = []

    def needs_offline(self) -> bool:
        return "expected-cost" in self.calibrated_without and self.threshold is None


@compiled
class Calibrated(NamedTuple):
    estimator: logistic.Logistic
    admission: Admission
    views_seen: np.ndarray
    """The fewest and the most views that any comment has had."""
    legitimate_value: float
    threshold: float
    """It is negative, unless an ablation classifies by the paper's threshold."""

    def arrive(self, comment: Comment) -> tuple[bool, bool]:
        mean, variance = self.estimator.log_odds(comment.values)
        return self.decide(comment, mean, variance)

    def decide(self, comment: Comment, mean: float, variance: float) -> tuple[bool, bool]:
        self.views_seen[0] = min(self.views_seen[0], comment.views)
        self.views_seen[1] = max(self.views_seen[1], comment.views)
        chance = self.estimator.chance(mean, variance)
        removal_loss = self.legitimate_value * (1 - chance)
        remove = chance > removal_loss if self.threshold < 0 else comment.exceeds(self.threshold)
        loss = removal_loss if remove else chance
        margin, reach = mean - math.log(self.legitimate_value), _SPREADS * math.sqrt(variance)
        return remove, self.admission.offer(comment, margin - reach, margin + reach, loss * comment.views)

    def next_review(self) -> int:
        return self.admission.first()

    def learn(self, comment: Comment, violating: bool) -> None:
        unbiased = self.admission.label_driven.is_first(comment.job) or self.views_seen[0] == self.views_seen[1]
        self.admission.finish(comment)
        if not unbiased:
            mean, variance = self.estimator.log_odds(comment.values)
            chance = self.estimator.chance(mean, variance)
            least_loss = min(chance, self.legitimate_value * (1 - chance)) * self.views_seen[0]
            unbiased = self.admission.outweighs_queue(comment, least_loss)
        if unbiased:
            self.estimator.observe(comment.values, violating)
        self.estimator.forget()  # Either way, so that doubt grows back and exploring never ends.

    def arrive_and_explain(self, comment: Comment) -> Explanation:
        mean, variance = self.estimator.log_odds(comment.values)
        remove, admit = self.decide(comment, mean, variance)
        chance, reach = self.estimator.chance, _SPREADS * variance**0.5
        why = "that has the lower expected cost" if self.threshold < 0 else "the auto-delete threshold says so"
        risk = chance(mean, variance)  # Far out, its approximation can pass a bound.
        bounds = min(risk, chance(mean - reach, 0.0)), max(risk, chance(mean + reach, 0.0))
        return Explanation(remove, admit, risk, *bounds, why, self.admission.why(comment, admit))


def build(context: Context, parameters: Parameters) -> Calibrated:
    without = parameters.calibrated_without
    from_scratch = "offline-start" in without or context.offline is None
    start = logistic.face_value(context.heads) if from_scratch else context.offline_fit(logistic.fitted)
    forgetting = 0.0 if "forgetting" in without else logistic.FORGETTING
    estimator = logistic.initial_belief(start, 0.0 if "learning" in without else 1.0, forgetting)
    queue = context.queue(OldestFirst if "largest-loss-first" in without else HighestFirst)
    beta = _ENDLESS if "admission" in without else beta_or_usual(parameters.beta, context.horizon)
    gamma = _ENDLESS if "exploration" in without else _DOUBT
    admission = Admission(queue, context.queue(OldestFirst, room=1), beta, gamma)
    threshold = context.threshold_of(parameters) if "expected-cost" in without else -1.0
    return Calibrated(estimator, admission, np.array([_ENDLESS, 0.0]), parameters.legitimate_value, threshold)
