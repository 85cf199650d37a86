"""A sweep's results, and their file, from which they can be drawn again."""

import json
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pyarrow as pa

from moderation.formats.runs import Study, record_of, study_in
from moderation.formats.stored import read_stored, write_stored


class Sweep(NamedTuple):
    study: Study
    table: pd.DataFrame
    """This has a row for each setting and review ratio."""
    parameters: list[str]
    """These are the table's columns for the grid."""


def store_sweep(sweep: Sweep, path: Path) -> None:
    """A parameter's values may be of several types, so they are stored as JSON."""
    values = {name: sweep.table[name].tolist() for name in sweep.parameters}
    table = pa.Table.from_pandas(sweep.table.drop(columns=sweep.parameters), preserve_index=False)
    write_stored(path, "sweep", table, record_of(sweep.study) | {"grid": json.loads(json.dumps(values, default=str))})


def read_sweep(path: Path) -> Sweep:
    stored, record = read_stored(path, "sweep")
    table = stored.to_pandas()
    for place, (name, values) in enumerate(record["grid"].items(), 1):
        table.insert(place, name, pd.Series(values))
    return Sweep(study_in(record), table, list(record["grid"]))
