"""Our own policy: learn what the scores mean, decide by expected cost, and review the largest expected loss first.

Admission is BACID's, with a label-driven place for a comment whose better decision is in doubt. Views pick the other
reviews, and may go with the label, so it learns only from reviews that would have been made at any number of views.
"""

import math
from typing import NamedTuple

import numpy as np

from moderation.compiled import compiled
from moderation.estimators import logistic
from moderation.interface import Account, Comment
from moderation.policies.admission import Admission
from moderation.policies.context import Context

_SPREADS = 2.0
"""The bounds are this many standard deviations of the log-odds from their mean."""
_DOUBT = 0.5
"""The label is worth a review if the log-odds could be this far on either side of the break-even point."""
_ENDLESS = 1e200
"""In place of infinity, which JSON cannot hold and 0 cannot multiply."""


@compiled
class Calibrated(NamedTuple):
    estimator: logistic.Logistic
    admission: Admission
    views_seen: np.ndarray
    """The fewest and the most."""
    legitimate_value: float
    threshold: float
    """Negative, unless an ablation classifies by the paper's threshold."""

    def arrive(self, comment: Comment) -> tuple[bool, bool]:
        mean, variance = self.estimator.log_odds(comment.values)
        return self.decide(comment, mean, variance)

    def decide(self, comment: Comment, mean: float, variance: float) -> tuple[bool, bool]:
        self.views_seen[0] = min(self.views_seen[0], comment.views)
        self.views_seen[1] = max(self.views_seen[1], comment.views)
        chance = self.estimator.chance(mean, variance)
        remove = (
            chance > self.legitimate_value * (1 - chance) if self.threshold < 0 else comment.exceeds(self.threshold)
        )
        loss = self.legitimate_value * (1 - chance) if remove else chance
        margin, reach = mean - math.log(self.legitimate_value), _SPREADS * math.sqrt(variance)
        return remove, self.admission.offer(comment, margin - reach, margin + reach, loss * comment.views)

    def next_review(self) -> int:
        return self.admission.first()

    def learn(self, comment: Comment, violating: bool) -> None:
        unbiased = self.admission.label_driven.holds(comment.job) or self.views_seen[0] == self.views_seen[1]
        self.admission.finish(comment)
        if not unbiased:
            mean, variance = self.estimator.log_odds(comment.values)
            chance = self.estimator.chance(mean, variance)
            least_loss = min(chance, self.legitimate_value * (1 - chance)) * self.views_seen[0]
            unbiased = self.admission.is_worth(comment, least_loss)
        if unbiased:
            self.estimator.observe(comment.values, violating)
        self.estimator.forget()  # Either way, so that doubt grows back and exploring never ends.

    def account(self, comment: Comment) -> Account:
        mean, variance = self.estimator.log_odds(comment.values)
        (remove, admit), chance, reach = (
            self.decide(comment, mean, variance),
            self.estimator.chance,
            _SPREADS * variance**0.5,
        )
        why = "that has the lower expected cost" if self.threshold < 0 else "the auto-delete threshold says so"
        risk = chance(mean, variance)  # Far out, its approximation can pass a bound.
        bounds = min(risk, chance(mean - reach, 0.0)), max(risk, chance(mean + reach, 0.0))
        return Account(remove, admit, risk, *bounds, why, self.admission.why(comment, admit))


def build(context: Context) -> Calibrated:
    without = context.settings.calibrated_without
    start = logistic.face_value(context.heads) if "offline-start" in without else context.logistic_start
    estimator = logistic.believing(
        start, 0.0 if "learning" in without else 1.0, 0.0 if "forgetting" in without else logistic.FORGETTING
    )
    admission = Admission(
        context.queue("oldest" if "largest-loss-first" in without else "highest"),
        context.queue("one"),
        _ENDLESS if "admission" in without else context.beta,
        _ENDLESS if "exploration" in without else _DOUBT,
    )
    threshold = context.threshold if "expected-cost" in without else -1.0
    return Calibrated(estimator, admission, np.array([_ENDLESS, 0.0]), context.settings.legitimate_value, threshold)
