"""The parameters that several policies have. A policy's `Parameters` inherits those that it uses, and adds its own."""

from typing import Annotated

from pydantic import Field

from moderation.settings.section import Percentile, Section

Score = Annotated[float, Field(ge=0, le=1)]


class PolicyParameters(Section):
    def needs_offline(self) -> bool:
        """Return whether the policy cannot start without an offline table."""
        return False


class Threshold(PolicyParameters):
    threshold: Score | None = None
    threshold_percentile: Percentile = 80

    def needs_offline(self) -> bool:
        return self.threshold is None


class Costs(PolicyParameters):
    legitimate_value: float = Field(default=1, gt=0, le=1e9)


class Beta(PolicyParameters):
    beta: float | None = Field(default=None, ge=0)


class Gamma(PolicyParameters):
    gamma: float | None = Field(default=None, ge=0)


class Bounds(PolicyParameters):
    ridge: float = Field(default=1, gt=0)
    width: float = Field(default=1, ge=0)


class CommonParameters(Bounds, Gamma, Beta, Costs, Threshold):
    """The parameters that COLBACID has in common with other policies, and that a user's own can read."""
