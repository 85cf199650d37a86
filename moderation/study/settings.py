"""The `experiments` section of params.yaml. It has a key for each figure of the registry."""

from typing import Any, Self

import pandas as pd
from pydantic import Field, create_model, model_validator

from moderation.policies.choice import is_users, split
from moderation.settings.section import Section
from moderation.simulation.setup import Setup
from moderation.study.figure_settings import ratio_of
from moderation.study.registry import FIGURES, simulation_of


class Experiments(Section):
    service_rate: float = Field(default=0.005, gt=0, le=1)

    def of(self, figure: str) -> Any:
        return getattr(self, figure.replace("-", "_"))

    def simulate(self, figure: str, setup: Setup) -> pd.DataFrame:
        return simulation_of(figure).simulate(setup, self.of(figure), self.service_rate)

    def users_policies(self, figure: str) -> list[str]:
        named = getattr(self.of(figure), "policies", ())
        return sorted({str(split(choice)[0]) for choice in named if is_users(choice)})

    @model_validator(mode="after")
    def _ratios_are_chances(self) -> Self:
        for figure in FIGURES:
            if ratio_of(reviewers := self.of(figure).most_reviewers(), self.service_rate) > 1:
                found = f"in {figure} it is {reviewers:g} × {self.service_rate:g}"
                raise ValueError(f"reviewers × service_rate is a chance and must be at most 1, but {found}")
        return self


_KEYS: dict[str, Any] = {
    figure.replace("-", "_"): (simulation_of(figure).Settings, Field(simulation_of(figure).Settings(), alias=figure))
    for figure in FIGURES
}
ExperimentSettings: Any = create_model("ExperimentSettings", __base__=Experiments, **_KEYS)
