"""A bound on the wrong removals so far, from audits of a random share of them. It holds at all times at once.

For a stake λ, a removal that is audited with the chance π gets a charge c, which depends on the verdict. It is set so
that exp(λ·wrong − c) has the mean 1 whether the removal is wrong or not. So exp(λ·all wrong removals − all charges)
is a martingale, whatever the comments are and however the policy picks them. So is its mean over several stakes, and
by Ville's inequality that stays below 1 / RISK for ever, with the chance 1 − RISK. The bound is where it would not.
"""

import math
from typing import NamedTuple

import numpy as np

from moderation.policies.parts.floor.precision_test import RISK
from moderation.policies.parts.reviewing.verdicts import ErrorRates
from moderation.runtime.compiled import compiled

_STAKES = 0.3 * 0.4 ** np.arange(7)
"""The high stakes give the best bound after few removals, and the low ones after many, or with rare audits."""
_MOST_AT_RISK = 0.9
"""If one verdict could take more than this share of a stake's wealth, that stake counts the removal as wrong."""
_REMOVALS, _MOST_WRONG = range(2)


@compiled
class WrongRemovalBound(NamedTuple):
    stakes: np.ndarray
    charges: np.ndarray
    totals: np.ndarray
    """This holds the number of removals, and the bound on how many of them are wrong."""
    rates: ErrorRates

    @staticmethod
    def empty(rates: ErrorRates) -> "WrongRemovalBound":
        return WrongRemovalBound(_STAKES.copy(), np.zeros(len(_STAKES)), np.zeros(2), rates)

    def removals(self) -> float:
        return self.totals[_REMOVALS]

    def most_wrong(self) -> float:
        return self.totals[_MOST_WRONG]

    def enter(self, audit_chance: float, audited: bool) -> None:
        """Enter a removal. Until its verdict comes, an audited one is charged as if the reviewer had approved it."""
        self.totals[_REMOVALS] += 1
        for at in range(len(self.stakes)):
            self.charges[at] += self.charge(self.stakes[at], audit_chance, audited, False)
        self.update_bound()

    def confirm(self, audit_chance: float, flagged: bool = True) -> None:
        """Correct the charge for an audited removal, now that its reviewer has flagged it or has taken that back."""
        for at in range(len(self.stakes)):
            paid = self.charge(self.stakes[at], audit_chance, True, not flagged)
            self.charges[at] += self.charge(self.stakes[at], audit_chance, True, flagged) - paid
        self.update_bound()

    def charge(self, stake: float, audit_chance: float, audited: bool, flagged: bool) -> float:
        bet = -math.expm1(-stake) / (audit_chance * self.rates.reliability())
        if bet * (1 - self.rates.miss) > _MOST_AT_RISK:
            return stake
        if not audited:
            return 0.0
        return -math.log1p(bet * self.rates.miss if flagged else -bet * (1 - self.rates.miss))

    def update_bound(self) -> None:
        """Find the bound by Newton's method. It comes from above, so each step gives a valid bound."""
        count = len(self.stakes)
        limit, bound = math.log(count / RISK), self.totals[_REMOVALS]
        for at in range(count):
            bound = min(bound, (limit + self.charges[at]) / self.stakes[at])
        for _ in range(2):
            wealth = slope = 0.0
            for at in range(count):
                one = math.exp(self.stakes[at] * bound - self.charges[at] - limit)
                wealth, slope = wealth + one, slope + self.stakes[at] * one
            if wealth > 1:
                bound -= math.log(wealth) * wealth / slope
        self.totals[_MOST_WRONG] = bound
