"""params.yaml as a whole. A key that is left out has the paper's value."""

from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, Field, ValidationError
from ruamel.yaml import YAML, YAMLError

from moderation.datasets.settings import DatasetSettings, DownloadSettings, SyntheticSettings
from moderation.errors import ModerationError
from moderation.experiments.settings import ExperimentSettings
from moderation.policies.settings import PolicySettings
from moderation.published import RUNS
from moderation.scoring.settings import ModelSettings
from moderation.section import Section, Seed
from moderation.tables.features import FeatureSettings

MAX_RUNS = 10_000
MAX_FILE_BYTES = 2**20
Name = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]*$")]
"""It becomes part of a path and of a command."""


class StudySettings(Section):
    offline: str
    online: str
    runs: int = Field(default=RUNS, ge=1, le=MAX_RUNS)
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


def load_params(path: Path | None) -> Params:
    if path is None:
        return Params()
    try:
        return Params.model_validate(_read_yaml(path))
    except ValidationError as error:
        faults = "".join(f"\n  {_fault(dict(detail))}" for detail in error.errors())
        raise ModerationError(f"{path} is not valid. docs/parameters.md lists every key.{faults}") from None


def model_settings(**given: object) -> ModelSettings:
    """An entry of `models`, given on the command line."""
    try:
        return ModelSettings.model_validate(given)
    except ValidationError as error:
        raise ModerationError(_fault(dict(error.errors()[0])).removeprefix("the file: ")) from None


def _read_yaml(path: Path) -> object:
    if not path.is_file():
        raise ModerationError(f"{path}: no such file. Give the path of a YAML file like params.yaml.")
    if path.stat().st_size > MAX_FILE_BYTES:
        raise ModerationError(f"{path}: more than {MAX_FILE_BYTES:,} bytes. Give a YAML file like params.yaml.")
    try:
        content = YAML(typ="safe", pure=True).load(path.read_bytes())  # DVC's parser, so both read the same values.
    except (YAMLError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or str(error).splitlines()[0]
        place = f", line {mark.line + 1}" if mark else ""
        raise ModerationError(f"{path}{place}: {problem}. Mend the YAML, and save it as UTF-8.") from None
    return {} if content is None else content


def _fault(detail: dict[str, Any]) -> str:
    place = ".".join(map(str, detail["loc"])) or "the file"
    if detail["type"] == "extra_forbidden":
        similar = get_close_matches(str(detail["loc"][-1]), _keys(Params), n=1)
        hint = f"Did you mean {similar[0]}?" if similar and similar[0] != detail["loc"][-1] else "Remove or move it."
        return f"{place}: unknown key. {hint}"
    if detail["type"] == "value_error":
        return f"{place}: {detail['ctx']['error']}."
    rule = "Input should be keys with values" if detail["type"] == "model_type" else detail["msg"]
    found = "" if isinstance(detail["input"], dict | list) else f", not {str(detail['input'])[:60]!r}"
    return f"{place}: {rule}{found}."


def _keys(model: type[BaseModel]) -> list[str]:
    schema = model.model_json_schema()
    return [key for section in [schema, *schema["$defs"].values()] for key in section["properties"]]
