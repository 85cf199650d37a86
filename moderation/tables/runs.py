"""The runs table: what each run of an experiment measured. Figures are drawn from it without simulating again."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from moderation.tables.origin import Origin, describe
from moderation.tables.stored import read_stored, write_stored


@dataclass(frozen=True)
class Study:
    """What was replayed, and how."""

    online: Origin
    offline: Origin
    online_rows: int
    offline_rows: int
    violating_pct: float
    dimension: int
    runs: int
    seed: int
    policy: dict[str, Any]

    @property
    def source(self) -> str:
        return describe(self.online, self.offline)

    @property
    def synthetic(self) -> bool:
        return self.online.synthetic or self.offline.synthetic


def runs_file(folder: Path, experiment: str) -> Path:
    return folder / "runs" / f"{experiment}.parquet"


def write_runs(runs: pd.DataFrame, study: Study, path: Path) -> None:
    write_stored(path, "runs", pa.Table.from_pandas(runs, preserve_index=False), {"study": asdict(study)})


def read_runs(path: Path) -> tuple[pd.DataFrame, Study]:
    table, record = read_stored(path, "runs")
    fields = record["study"] | {part: Origin(**record["study"][part]) for part in ("online", "offline")}
    return table.to_pandas(), Study(**fields)
