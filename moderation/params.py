"""params.yaml as a whole. A key that is left out has the paper's value."""

from pathlib import Path
from typing import Annotated

from pydantic import Field, ValidationError

from moderation.datasets.settings import DatasetSettings, DownloadSettings, SyntheticSettings
from moderation.errors import ModerationError
from moderation.experiments.settings import ExperimentSettings
from moderation.experiments.theory.settings import TheorySettings
from moderation.policies.settings import PolicySettings
from moderation.published import RUNS
from moderation.scoring.settings import ModelSettings
from moderation.section import Runs, Section, Seed
from moderation.settings_file import faults_of, load_settings
from moderation.tables.features import FeatureSettings

Name = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]*$")]
"""It becomes part of a path and of a command."""


class StudySettings(Section):
    offline: str
    online: str
    runs: Runs = RUNS
    seed: Seed = 0


PAPER = StudySettings(
    offline="features/scores/detoxify/wikipedia.parquet", online="features/scores/detoxify/civil.parquet"
)
DEMO = StudySettings(
    offline="features/synthetic/synthetic_offline.parquet",
    online="features/synthetic/synthetic_online.parquet",
    runs=10,
)


class Params(Section):
    studies: dict[Name, StudySettings] = {"paper": PAPER, "demo": DEMO}
    models: dict[Name, ModelSettings] = {"detoxify": ModelSettings()}
    download: DownloadSettings = DownloadSettings()
    datasets: DatasetSettings = DatasetSettings()
    synthetic: SyntheticSettings = SyntheticSettings()
    features: FeatureSettings = FeatureSettings()
    policy: PolicySettings = PolicySettings()
    experiments: ExperimentSettings = ExperimentSettings()
    theory: TheorySettings = TheorySettings()


def load_params(path: Path | None) -> Params:
    return Params() if path is None else load_settings(path, Params, "docs/parameters.md")


def model_settings(**given: object) -> ModelSettings:
    """An entry of `models`, given on the command line."""
    try:
        return ModelSettings.model_validate(given)
    except ValidationError as error:
        raise ModerationError(faults_of(error, ModelSettings)[0]) from None
