"""What an experiment on the typed model hands to its report."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class TypedRuns:
    table: pd.DataFrame
    """A row for each instance, run and policy. A cell that holds an array is a curve over `periods`."""
    about: str
    seed: int
    periods: np.ndarray | None = None
    synthetic = True

    @property
    def source(self) -> str:
        return " ".join(f"Synthetic instance: {self.about}. No toxicity model is involved.".split())

    @property
    def runs(self) -> int:
        return int(self.table["run"].max()) + 1

    @cached_property
    def curve_names(self) -> list[str]:
        return [name for name in self.table if isinstance(self.table[name].iloc[0], np.ndarray)]  # type: ignore[misc]

    @cached_property
    def at_the_end(self) -> pd.DataFrame:
        last = {name: [float(curve[-1]) for curve in self.table[name]] for name in self.curve_names}
        return self.table.assign(**last)

    @cached_property
    def over_time(self) -> pd.DataFrame:
        assert self.periods is not None
        curves = {name: np.concatenate(self.table[name].tolist(), dtype=float) for name in self.curve_names}
        policies = self.table["policy"].to_numpy().repeat(len(self.periods))
        return pd.DataFrame({"policy": policies, "period": np.tile(self.periods, len(self.table)), **curves})
