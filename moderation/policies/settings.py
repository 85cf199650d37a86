"""The `policy` section of params.yaml."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from moderation.section import Percentile, Section

Part = Literal[
    "offline-start", "learning", "forgetting", "exploration", "expected-cost", "admission", "largest-loss-first"
]
Score = Annotated[float, Field(ge=0, le=1)]


class PolicySettings(Section):
    threshold: Score | None = None
    threshold_percentile: Percentile = 80
    legitimate_value: float = Field(default=1, gt=0, le=1e9)
    beta: float | None = Field(default=None, ge=0)
    gamma: float | None = Field(default=None, ge=0)
    ridge: float = Field(default=1, gt=0)
    width: float = Field(default=1, ge=0)
    classification: Literal["confident", "as_printed"] = "confident"
    queue_auto_deleted: bool = False
    ellipsoid_radius: float | None = Field(default=None, ge=0)
    ellipsoid_ridge: float | None = Field(default=None, gt=0)
    band: list[Score] = Field(default=[0.3, 0.7], min_length=2, max_length=2)
    calibrated_without: list[Part] = []

    @model_validator(mode="after")
    def _band_rises(self) -> Self:
        if self.band[0] > self.band[1]:
            raise ValueError(f"the band goes from its lower to its upper score, but it is {self.band}")
        return self
