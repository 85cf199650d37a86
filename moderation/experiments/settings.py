"""The `experiments` section of params.yaml."""

from typing import Annotated, Self, get_args

from pydantic import AfterValidator, Field, model_validator

from moderation.errors import ModerationError
from moderation.policies.reference import HINDSIGHT
from moderation.policies.registry import check_name, is_own
from moderation.policies.settings import Part
from moderation.section import Distinct, Percentile, Section


def _known(name: str) -> str:
    try:
        check_name(name)
        return name
    except ModerationError as error:
        raise ValueError(str(error).removesuffix(".")) from error


Policies = Distinct[Annotated[str, AfterValidator(_known)]]
Reviewers = Annotated[float, Field(ge=0)]
Ratio = Annotated[float, Field(ge=0, le=1)]
_PAPER_POLICIES = ["static-threshold", "colbacid", "bacid-offline"]


class Shift(Section):
    start: float = Field(ge=0, lt=1)
    reviewers: Reviewers


class Nonstationary(Section):
    policies: Policies = _PAPER_POLICIES
    shifts: list[Shift] = Field(default=[Shift(start=0, reviewers=20), Shift(start=0.5, reviewers=4)], min_length=1)
    points: int = Field(default=200, ge=1, le=10_000)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        starts = [shift.start for shift in self.shifts]
        if starts[0] != 0 or starts != sorted(set(starts)):
            raise ValueError(f"the shifts' starts must rise from 0, but they are {starts}")
        return self


class ReviewRatio(Section):
    policies: Policies = _PAPER_POLICIES
    reviewers: Distinct[Reviewers] = list(range(11))


class Views(Section):
    policies: Policies = ["static-threshold", "colbacid"]
    reviewers: Reviewers = 10
    most_views: int = Field(default=100, ge=1, le=1_000_000)
    step: int = Field(default=1, ge=1)


class Thresholds(ReviewRatio):
    policies: Policies = [*_PAPER_POLICIES, "colbacid-loss-weighted"]
    percentiles: Distinct[Percentile] = Field(default=[20, 40, 60, 90], max_length=20)


class Baselines(Section):
    policies: Policies = [
        "ai-only",
        "fixed-band",
        "static-threshold",
        "static-tuned",
        "colbacid",
        "calibrated",
        HINDSIGHT,
    ]
    review_ratios: Distinct[Ratio] = [0, 0.01, 0.02, 0.03, 0.04, 0.05]


class Ablation(Section):
    parts: Distinct[Part] = list(get_args(Part))
    review_ratio: Ratio = 0.02


class ExperimentSettings(Section):
    service_rate: float = Field(default=0.005, gt=0, le=1)
    nonstationary: Nonstationary = Nonstationary()
    review_ratio: ReviewRatio = Field(default=ReviewRatio(), alias="review-ratio")
    views: Views = Views()
    thresholds: Thresholds = Thresholds()
    baselines: Baselines = Baselines()
    ablation: Ablation = Ablation()

    @property
    def own_policies(self) -> list[str]:
        return sorted({name for _, section in self for name in getattr(section, "policies", ()) if is_own(name)})

    def ratio(self, reviewers: float) -> float:
        """The review ratio N·μ, rounded so that 7 × 0.005 is 0.035."""
        return round(reviewers * self.service_rate, 12)

    @property
    def review_ratios(self) -> list[float]:
        return [self.ratio(reviewers) for reviewers in self.review_ratio.reviewers]

    @model_validator(mode="after")
    def _ratios_are_chances(self) -> Self:
        largest = {
            "nonstationary": max(shift.reviewers for shift in self.nonstationary.shifts),
            "review-ratio": max(self.review_ratio.reviewers),
            "views": self.views.reviewers,
            "thresholds": max(self.thresholds.reviewers),
        }
        for name, reviewers in largest.items():
            if self.ratio(reviewers) > 1:
                raise ValueError(
                    f"reviewers × service_rate is a chance and must be at most 1, but in {name} it is "
                    f"{reviewers:g} × {self.service_rate:g}"
                )
        return self
