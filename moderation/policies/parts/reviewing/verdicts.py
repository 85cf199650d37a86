"""What a verdict says of a comment and what one is worth, if reviewers err at known rates, and a comment's verdicts."""

from typing import NamedTuple

from moderation.runtime.compiled import compiled, compiled_function

_NEVER_SURE = 1e-9
"""A chance is held this far from 0 and 1, so that no verdict is impossible."""
MOST_OPINIONS = 3
"""No comment is reviewed more often than this."""
_BASE = MOST_OPINIONS + 1


@compiled
class ErrorRates(NamedTuple):
    miss: float
    """The chance that a reviewer approves a violating comment."""
    false_alarm: float
    """The chance that a reviewer flags a legitimate comment."""

    def are_zero(self) -> bool:
        return self.miss == 0 and self.false_alarm == 0

    def reliability(self) -> float:
        """Return how much likelier a flag is for a violating comment than for a legitimate one: Youden's J."""
        return 1 - self.miss - self.false_alarm

    def flag_chance(self, chance: float) -> float:
        """Return the chance that a reviewer flags a comment that has this chance of violating."""
        return self.false_alarm + self.reliability() * chance

    def updated(self, chance: float, flagged: bool) -> float:
        """Return the chance of a violation after a verdict, by Bayes' rule."""
        chance = min(max(chance, _NEVER_SURE), 1 - _NEVER_SURE)
        violating = chance * (1 - self.miss if flagged else self.miss)
        return violating / (violating + (1 - chance) * (self.false_alarm if flagged else 1 - self.false_alarm))

    def information(self, chance: float) -> float:
        """Return a verdict's Fisher information on the log-odds, as a share of that of the true label."""
        if self.are_zero():
            return 1.0
        flag = self.flag_chance(chance)
        return self.reliability() ** 2 * chance * (1 - chance) / max(flag * (1 - flag), _NEVER_SURE)

    def saving(self, chance: float, removed: bool, legitimate_value: float) -> float:
        """Return the expected loss per view that is saved by overturning the decision if the next verdict says so.

        With no errors that is the decision's whole expected loss. Below 0, no single verdict should overturn it.
        """
        if removed:
            return legitimate_value * (1 - chance) * (1 - self.false_alarm) - chance * self.miss
        return chance * (1 - self.miss) - legitimate_value * (1 - chance) * self.false_alarm


NO_ERRORS = ErrorRates(0.0, 0.0)


@compiled
class Verdict(NamedTuple):
    """A verdict, with the counts of the earlier verdicts on the same comment."""

    flagged: bool
    earlier_flags: int
    earlier_approvals: int
    rates: ErrorRates

    def before(self, chance: float) -> float:
        """Return the chance of a violation after the earlier verdicts, given the chance that the scores alone give."""
        for earlier in range(self.earlier_flags + self.earlier_approvals):
            chance = self.rates.updated(chance, earlier < self.earlier_flags)
        return chance

    def after(self, before: float) -> float:
        return self.rates.updated(before, self.flagged)

    def likelihood(self, before: float) -> float:
        flag = self.rates.flag_chance(before)
        return flag if self.flagged else 1 - flag


@compiled
class Opinions(NamedTuple):
    """What is known of a waiting comment's reviews so far. It is kept as one number, the job's note."""

    removed: bool
    """The decision that stands."""
    flags: int
    approvals: int
    group: int
    """Its group, if it was picked for a double review."""

    def given(self) -> int:
        return self.flags + self.approvals

    def and_one(self, flagged: bool, followed: bool) -> "Opinions":
        """Return the opinions after one more verdict, which becomes the decision if it is `followed`."""
        removed = flagged if followed else self.removed
        return Opinions(removed, self.flags + int(flagged), self.approvals + int(not flagged), self.group)

    def as_note(self) -> float:
        return float(((self.group * _BASE + self.approvals) * _BASE + self.flags) * 2 + self.removed)


@compiled_function
def opinions_in(note: float) -> Opinions:
    rest = int(note) // 2
    return Opinions(int(note) % 2 == 1, rest % _BASE, rest // _BASE % _BASE, rest // _BASE**2)
