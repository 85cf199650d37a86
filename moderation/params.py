"""params.yaml as a whole. A key that is left out has the paper's value."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, ValidationError

from moderation.datasets.settings import DatasetSettings, DownloadSettings, SyntheticSettings
from moderation.errors import ModerationError
from moderation.experiments.settings import ExperimentSettings
from moderation.experiments.theory.settings import TheorySettings
from moderation.policies.settings import PolicySettings
from moderation.published import RUNS
from moderation.scoring.settings import ModelSettings
from moderation.section import Runs, Section, Seed
from moderation.settings_file import Model, faults_of, load_settings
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


ParamsSource = str | PathLike[str] | Mapping[str, Any] | None
"""A file like params.yaml, or its keys and values."""


def load_params(source: ParamsSource) -> Params:
    if source is None or isinstance(source, Mapping):
        return _validated(Params, dict(source or {}))
    return load_settings(Path(source), Params, "docs/parameters.md")


def model_settings(**given: object) -> ModelSettings:
    """An entry of `models`, given on the command line."""
    return _validated(ModelSettings, given)


def _validated(model: type[Model], given: dict[str, Any]) -> Model:
    try:
        return model.model_validate(given)
    except ValidationError as error:
        raise ModerationError(faults_of(error, model)[0]) from None
