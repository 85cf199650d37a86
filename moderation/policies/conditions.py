"""The conditions that a team works under: a floor on precision, reviewers who err, and changes of the model.

In the `policy` section they hold for the whole replay. In a policy's brackets they change only what it believes.
"""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from moderation.options import without_none
from moderation.options.replay import LAST_PERIOD, ChangeOptions, ConditionOptions, Rate
from moderation.policies.parameters import PolicyParameters
from moderation.policies.parts.reviewing.verdicts import ErrorRates
from moderation.runtime.errors import InvalidCall, checked_number, checked_whole
from moderation.runtime.spelling import option_name
from moderation.settings.section import listed_values

CAUTIOUS_RATES = [0.0, 0.25]
"""The floor's audits assume this miss rate and this false-alarm rate while the true rates are only estimated."""


class _AuditRates:
    audit_rates: Annotated[list[Rate], Field(min_length=2, max_length=2)] | None = None


class Conditions(ChangeOptions, _AuditRates, ConditionOptions, PolicyParameters):
    @model_validator(mode="after")
    def _verdicts_tell_something(self) -> Self:
        refuse_a_coin(*self.rates)
        refuse_a_coin(*self.rates_for_audits)
        return self

    @property
    def rates(self) -> ErrorRates:
        return ErrorRates(float(self.miss_rate), float(self.false_alarm_rate))

    @property
    def rates_for_audits(self) -> ErrorRates:
        """The reviewers' error rates that the floor assumes when it weighs its audits."""
        return ErrorRates(*map(float, self.audit_rates or (CAUTIOUS_RATES if self.estimate_rates else self.rates)))


def refuse_a_coin(miss_rate: float, false_alarm_rate: float) -> None:
    """Refuse rates at which a verdict tells nothing. Validators call this, so it raises a plain ValueError."""
    if miss_rate + false_alarm_rate >= 1:
        raise ValueError(
            f"a miss rate of {miss_rate:g} and a false-alarm rate of {false_alarm_rate:g} make a verdict no better "
            "than a coin. Give rates that add up to less than 1"
        )


def given_conditions(*groups: ConditionOptions | ChangeOptions) -> dict[str, Any]:
    """Return those of a command's or a call's conditions that were given, as keys of the `policy` section."""
    given = {name: value for group in groups for name, value in without_none(vars(group)).items()}
    shares = [key for key in ("min_precision", "miss_rate", "false_alarm_rate") if key in given]
    checked: dict[str, Any] = {key: _checked_share(given.pop(key), key) for key in shares}
    if periods := listed_values(given.pop("change_at", None)):
        checked["change_at"] = [checked_whole(one, option_name("change_at"), 1, LAST_PERIOD) for one in periods]
    if not given.get("estimate_rates"):  # A flag that is off leaves its key as it is.
        given.pop("estimate_rates", None)
    return checked | given


def _checked_share(value: Any, key: str) -> float:
    remedy = " For 90%, give 0.9." if key == "min_precision" else " For 5%, give 0.05."
    if (share := checked_number(value, option_name(key), 0, 1, remedy)) == 1:
        why = (
            "no audit can show that every removal is right"
            if key == "min_precision"
            else "verdicts must tell something"
        )
        raise InvalidCall(f"{option_name(key)} must be below 1, since {why}.{remedy}")
    return share
