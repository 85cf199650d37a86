"""params.yaml as a whole. A key that is left out has the paper's value."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from moderation.datasets.settings import DatasetSettings, DownloadSettings, SyntheticSettings
from moderation.formats.features import FeatureSettings
from moderation.policies.settings import PolicySettings
from moderation.presenting.settings import FigureSettings
from moderation.published import RUNS
from moderation.reading import PairLayout
from moderation.runtime.errors import InvalidCall
from moderation.scoring.settings import ModelSettings
from moderation.settings.section import Runs, Section, Seed, SettingsSource, load_settings, validated
from moderation.study.experiments import ExperimentSettings
from moderation.theory.settings import TheorySettings

Name = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]*$")]
"""A name becomes part of a path and of a command."""


class StudySettings(PairLayout):
    """Its other keys say how to read the two tables."""

    offline: str
    online: str
    runs: Runs = RUNS
    seed: Seed = 0


_SCORED, _MADE = "features/scores/detoxify", "features/synthetic"
PAPER = StudySettings(offline=f"{_SCORED}/wikipedia.parquet", online=f"{_SCORED}/civil.parquet")
DEMO = StudySettings(offline=f"{_MADE}/synthetic_offline.parquet", online=f"{_MADE}/synthetic_online.parquet", runs=10)


class Params(Section):
    studies: dict[Name, StudySettings] = {"paper": PAPER, "demo": DEMO}
    models: dict[Name, ModelSettings] = {"detoxify": ModelSettings.model_validate({"vectors": True})}
    download: DownloadSettings = DownloadSettings()
    datasets: DatasetSettings = DatasetSettings()
    synthetic: SyntheticSettings = SyntheticSettings()
    features: FeatureSettings = FeatureSettings()
    policy: PolicySettings = PolicySettings()
    experiments: ExperimentSettings = ExperimentSettings()
    theory: TheorySettings = TheorySettings()
    figures: FigureSettings = FigureSettings()

    def under(self, conditions: Mapping[str, Any]) -> "Params":
        """Return the settings with these keys of the `policy` section, which a command's options have given."""
        return self.model_copy(
            update={"policy": validated(PolicySettings, self.policy.model_dump() | dict(conditions))}
        )


def load_params(source: SettingsSource) -> Params:
    if source is None or isinstance(source, Mapping):
        return validated(Params, source or {})
    if not isinstance(source, str | PathLike):
        raise InvalidCall(f"params is the path of a YAML file, or a dictionary, not {source!r:.60}.")
    return load_settings(Path(source), Params, "docs/reference/parameters.md")
