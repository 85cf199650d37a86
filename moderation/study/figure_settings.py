"""What the figures' sections of params.yaml have in common."""

from typing import Annotated

from pydantic import AfterValidator, Field

from moderation.policies.choice import parameters_of
from moderation.settings.section import Distinct, Section


class FigureSettings(Section):
    def most_reviewers(self) -> float:
        """Return the largest number of reviewers that the figure simulates, if it counts capacity in reviewers."""
        return 0


def _known(choice: str) -> str:
    try:
        parameters_of(choice)
    except ValueError as error:
        raise ValueError(str(error).removesuffix(".")) from error
    return choice


Policies = Distinct[Annotated[str, AfterValidator(_known)]]
Reviewers = Annotated[float, Field(ge=0)]
Ratio = Annotated[float, Field(ge=0, le=1)]
PAPER_POLICIES = ["static-threshold", "colbacid", "bacid-offline"]
TRUSTING, ESTIMATING = "calibrated(miss_rate=0, false_alarm_rate=0)", "calibrated(estimate_rates=true)"
UNWATCHFUL = "calibrated(calibrated_without=[change-detection])"


def ratio_of(reviewers: float, service_rate: float) -> float:
    """Return the review ratio N·μ, rounded so that 7 × 0.005 is 0.035."""
    return round(reviewers * service_rate, 12)
