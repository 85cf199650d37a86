"""Which candidates for removal the evidence supports, and which of them are audited.

A candidate is a comment that the policy would remove if it had no floor. It is confident if its chance of violating
is at least the floor, and then needs only that the sequential test is passed. Any other spends slack: the wrong
removals that the floor allows so far, less the upper bound on them. The more slack there is, the further below the
floor a removal's chance may be, as BACID's queue length prices a review.
"""

import math
from typing import NamedTuple

import numpy as np

from moderation.policies.interface import NO_JOB, Comment
from moderation.policies.parts.floor.precision_test import SequentialPrecisionTest
from moderation.policies.parts.floor.residuals import ResidualCorrection
from moderation.policies.parts.floor.wrong_removals import WrongRemovalBound
from moderation.policies.parts.queues import Notes, OldestFirst
from moderation.policies.parts.reviewing.verdicts import ErrorRates
from moderation.runtime.compiled import compiled

MOST_WAITING = 100
"""With this many audits waiting for a reviewer, the evidence is out of date and nothing is removed."""
_AUDIT_CHANCE, _LEAST_AUDIT_CHANCE = 0.3, 0.005
_CAPACITY_SHARE = 0.4
"""A confident removal is audited with `_AUDIT_CHANCE`, or less if audits would take over this share of the reviews."""
_SLACK, _SLACK_SHARE = 20.0, 0.03
"""Slack is plenty at this many removals, plus this share of all that the floor allows. Beyond that, audits thin out."""
_MEMORY = 2000
"""The counts in `Floor.recent` cover about this many reviews."""
_MODULUS, _MULTIPLIER = 2**31 - 1, 48_271
"""Park and Miller's generator. Its products fit 64 bits, so Python and compiled code draw alike."""
_REVIEWS, _CANDIDATES = range(2)


@compiled
class NoFloor(NamedTuple):
    precision: float = 0.0

    def corrected(self, comment: Comment, chance: float) -> float:
        return chance

    def compare(self, comment: Comment, chance: float, flagged: bool) -> None: ...

    def screen(self, comment: Comment, chance: float, saving: float, model: int) -> tuple[bool, bool]:
        return True, False

    def first(self) -> int:
        return NO_JOB

    def record_review(self, comment: Comment, flagged: bool) -> bool:
        return False

    def is_auditing(self, job: int) -> bool:
        return False

    def chance_for(self, job: int) -> float:
        return 0.0

    def findings(self) -> dict[str, float]:
        return {}


@compiled
class Floor(NamedTuple):
    precision: float
    precision_test: SequentialPrecisionTest
    wrong_removals: WrongRemovalBound
    correction: ResidualCorrection
    audits: OldestFirst
    notes: Notes
    """The chance with which each waiting audit was drawn, or 0 if its comment was kept.

    The chance is negated if the removal was not a confident one, since the test does not count such a verdict.
    """
    recent: np.ndarray
    """The reviews and the candidates of late, whose ratio says how many audits can be afforded."""
    random: np.ndarray
    latest: np.ndarray
    """This is the last job that could be drawn for an audit, and its chance."""

    def corrected(self, comment: Comment, chance: float) -> float:
        return self.correction.corrected(comment, chance)

    def compare(self, comment: Comment, chance: float, flagged: bool) -> None:
        """Take note of how a verdict on a candidate compares with its predicted chance."""
        self.correction.observe(comment, chance, flagged)

    def screen(self, comment: Comment, chance: float, saving: float, model: int) -> tuple[bool, bool]:
        """Return whether to remove a candidate, and whether it is audited.

        `saving` is the loss that removing it saves, and `model` is the first job of the latest announced model.
        """
        if self.precision_test.follow_model(model):
            self.correction.clear()
        shortfall, plenty = self.precision - chance, self.plenty()
        confident = shortfall <= 0
        remove = (confident and self.precision_test.is_passed()) or (plenty > 0 and saving * plenty >= shortfall)
        if not (remove or confident) or self.audits.unclaimed() >= MOST_WAITING:
            return False, False
        self.recent[_CANDIDATES] += 1
        audit_chance = self.recent[_REVIEWS] / self.recent[_CANDIDATES]  # A kept one is well worth a review anyway.
        if remove:
            audit_chance = (
                min(_CAPACITY_SHARE * audit_chance, _AUDIT_CHANCE) * (1 if confident else 2) / max(plenty, 1.0)
            )
        audit_chance = min(max(audit_chance, _LEAST_AUDIT_CHANCE), 1.0)
        self.latest[0], self.latest[1] = comment.job, audit_chance
        audited = self.draw(0) < audit_chance
        if remove:
            self.wrong_removals.enter(audit_chance, audited)
        if audited:
            self.audits.push(comment, 0.0)
            self.notes.put(comment.job, remove * (audit_chance if confident else -audit_chance))
        return remove, audited

    def plenty(self) -> float:
        """Return the slack, as a multiple of what counts as plenty."""
        allowed = (1 - self.precision) * self.wrong_removals.removals()
        return (allowed - self.wrong_removals.most_wrong()) / (_SLACK + _SLACK_SHARE * allowed)

    def suspension(self) -> str:
        """Return why `screen` would now remove nothing, as a clause that follows "because", or else nothing."""
        if (waiting := self.audits.unclaimed()) >= MOST_WAITING:
            return f"{waiting:,} audits of the precision are waiting for a reviewer"
        if self.precision_test.is_passed() or self.plenty() > 0:
            return ""
        return f"the audits so far do not support a precision of {self.precision:g}"

    def draw(self, stirring: int) -> float:
        """Return the next random number between 0 and 1, after adding `stirring` to the generator's state."""
        self.random[0] = 1 + (self.random[0] * _MULTIPLIER + stirring % _MODULUS - 1) % (_MODULUS - 1)
        return self.random[0] / _MODULUS

    def first(self) -> int:
        return self.audits.first()

    def record_review(self, comment: Comment, flagged: bool) -> bool:
        """Count a finished review. Return whether it is an audit, which then leaves its queue for the evidence."""
        self.draw(comment.job)  # Runs then differ in their audits, yet the same events give the same audits.
        self.recent[_REVIEWS] = self.recent[_REVIEWS] * (1 - 1 / _MEMORY) + 1
        self.recent[_CANDIDATES] *= 1 - 1 / _MEMORY
        if not self.is_auditing(comment.job):
            return False
        self.audits.finish(comment)
        note = self.notes.take(comment.job)
        if note >= 0:
            self.precision_test.observe(comment.job, flagged)
        if note and flagged:
            self.wrong_removals.confirm(abs(note), True)
        return True

    def is_auditing(self, job: int) -> bool:
        return self.audits.holds(job)

    def chance_for(self, job: int) -> float:
        """Return the chance that the job which has just arrived had to be audited."""
        return self.latest[1] if self.latest[0] == job else 0.0

    def findings(self) -> dict[str, float]:
        removals = self.wrong_removals.removals()
        return {"precision_bound": 1 - self.wrong_removals.most_wrong() / removals if removals else math.nan}


def floor_at(precision: float, rates: ErrorRates, audits: OldestFirst, notes: Notes) -> Floor:
    evidence = (
        SequentialPrecisionTest.at(precision, rates),
        WrongRemovalBound.empty(rates),
        ResidualCorrection.empty(rates),
    )
    return Floor(precision, *evidence, audits, notes, np.ones(2), np.array([2402_12237], np.int64), np.zeros(2))
