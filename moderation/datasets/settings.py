"""The `download`, `datasets` and `synthetic` sections of params.yaml."""

from typing import Literal, get_args

from pydantic import Field

from moderation import published
from moderation.formats.limits import MAX_ROWS
from moderation.reading import CivilLabel, WikipediaLabel
from moderation.runtime.transfer import Patience
from moderation.settings.section import Distinct, Section, Seed


class DownloadSettings(Section):
    source: Literal["auto", "kaggle", "mirror"] = "auto"
    timeout_seconds: float = Field(default=Patience().timeout_seconds, gt=0, le=3600)
    attempts: int = Field(default=Patience().attempts, ge=1, le=20)

    @property
    def patience(self) -> Patience:
        return Patience(self.timeout_seconds, self.attempts)


class WikipediaSettings(Section):
    file_rows: int = Field(default=153_164, ge=1)
    label_columns: Distinct[WikipediaLabel] = list(get_args(WikipediaLabel))


class CivilSettings(Section):
    split: Literal["private", "public"] = "private"
    file_rows: int = Field(default=97_320, ge=1)
    label_columns: Distinct[CivilLabel] = list(get_args(CivilLabel))
    label_threshold: float = Field(default=0.5, gt=0, le=1)


class DatasetSettings(Section):
    wikipedia: WikipediaSettings = WikipediaSettings()
    civil: CivilSettings = CivilSettings()


class SyntheticSettings(Section):
    seed: Seed = 0
    offline_rows: int = Field(default=published.OFFLINE_ROWS, ge=1000, le=MAX_ROWS)
    online_rows: int = Field(default=published.ONLINE_ROWS, ge=1000, le=MAX_ROWS)
