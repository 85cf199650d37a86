"""All that the tables and figures of a comparison need, so that they can be drawn again without the models' scores."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd

from moderation.formats.runs import Study, record_of, study_in
from moderation.formats.stored import read_tables, write_tables

LARGEST = "(largest)"
"""Each comment's largest score stands under this name among the heads."""


class Comparison(NamedTuple):
    study: Study
    models: pd.DataFrame
    """Each `model` with its number of `heads` and its `source`. The first is the baseline."""
    ranking: pd.DataFrame
    roc: pd.DataFrame
    calibration: pd.DataFrame
    misclassified: pd.DataFrame

    def with_sources(self, table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(source=table["model"].map(self.models.set_index("model")["source"]))


def store_comparison(comparison: Comparison, path: Path) -> None:
    tables = comparison._asdict()
    record = record_of(tables.pop("study"))
    write_tables(path, "comparison", tables, record)


def read_comparison(path: Path) -> Comparison:
    tables, record = read_tables(path, "comparison")
    return Comparison(study_in(record), **tables)
