"""The `policy` section of params.yaml."""

from typing import Literal

from pydantic import Field

from moderation.section import Percentile, Section


class PolicySettings(Section):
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
