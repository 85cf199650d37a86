"""An experiment's runs, with their means and the slopes of its regrets."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from moderation.formats.stored import read_stored, write_stored
from moderation.presenting.statistics import summarise, wilson
from moderation.presenting.text import with_interval

_SETTINGS = ["instance", "types", "horizon", "window"]
_EXACT = ["fluid_loss", "bound"]
_RESAMPLES = 2_000
Lines = dict[str, dict[str, object]]
"""For each label, the settings that pick its rows."""


class Slope(NamedTuple):
    mean: float
    ci_low: float
    ci_high: float

    def __str__(self) -> str:
        return "undefined" if np.isnan(self.mean) else with_interval(*self, ".2f")

    def sentence(self) -> str:
        return f"The fitted exponent is {self}."

    def as_table(self) -> pd.DataFrame:
        return pd.DataFrame([self])


@dataclass(frozen=True)
class Summary:
    each_run: pd.DataFrame
    """A row for each instance, run and policy. A cell that holds an array is a curve over `periods`."""
    about: str
    """This describes the instance in every caption. It follows a colon, and has no full stop at its end."""
    seed: int
    periods: np.ndarray = field(default_factory=lambda: np.empty(0))
    synthetic = True
    preview = False

    @property
    def source(self) -> str:
        return " ".join(f"Synthetic instance: {self.about}. No toxicity model is involved.".split())

    @property
    def runs(self) -> int:
        return int(self.each_run["run"].max()) + 1

    @cached_property
    def curve_names(self) -> list[str]:
        return [name for name in self.each_run.columns if isinstance(self.each_run[name].iloc[0], np.ndarray)]

    @cached_property
    def at_the_end(self) -> pd.DataFrame:
        last = {name: [float(curve[-1]) for curve in self.each_run[name]] for name in self.curve_names}
        return self.each_run.assign(**last)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each policy and setting."""
        runs, keys = self.at_the_end.rename(columns={"loss": "mean_loss"}), ["policy", *_SETTINGS]
        exact = [name for name in _EXACT if name in runs]
        others = [name for name in runs.columns if name not in {*keys, *exact, "run", "mean_loss"}]
        table = summarise(runs, _SETTINGS, "mean_loss", *others).merge(runs[[*keys, *exact]].drop_duplicates(keys))
        for regret, loss in [("regret", "mean_loss"), ("holding_adjusted_regret", "holding_adjusted_loss")]:
            prefix = "" if loss == "mean_loss" else f"{loss}_"
            for name, source in [("", loss), ("_ci_low", f"{prefix}ci_low"), ("_ci_high", f"{prefix}ci_high")]:
                table[regret + name] = (table[source] - table["fluid_loss"]).clip(lower=0)
        return _with_wilson(table)

    @cached_property
    def curves(self) -> pd.DataFrame:
        runs, periods, (first, *others) = self.each_run, self.periods, self.curve_names
        points = {"policy": runs["policy"].to_numpy().repeat(len(periods)), "period": np.tile(periods, len(runs))}
        points |= {name: np.concatenate(runs[name].tolist(), dtype=float) for name in self.curve_names}
        renamed = {end: f"{first}_{end}" for end in ("ci_low", "ci_high")}
        return _with_wilson(summarise(pd.DataFrame(points), ["period"], first, *others).rename(columns=renamed))

    def rows(self, **settings: object) -> pd.DataFrame:
        return _where(self.table, settings)

    def slope(self, loss: str = "loss", **settings: object) -> Slope:
        """Return the least-squares slope of log regret on log T. Its interval is a bootstrap over the runs."""
        runs = _where(self.each_run, settings).assign(regret=lambda runs: runs[loss] - runs["fluid_loss"])
        regrets = runs.pivot(index="run", columns="horizon", values="regret")
        count, horizons = len(regrets), regrets.columns.to_numpy(float)
        weights = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES) / count
        mean = log_slope(horizons, regrets.mean().to_numpy())
        resampled = log_slope(horizons, weights @ regrets.to_numpy())
        if count == 1 or np.isnan(resampled).mean() > 0.025:
            return Slope(float(mean), np.nan, np.nan)
        return Slope(float(mean), *np.nanpercentile(resampled, [2.5, 97.5]))


def slopes_table(summary: Summary, lines: Lines, prefix: str = "") -> pd.DataFrame:
    rows = []
    for label, chosen in lines.items():
        last = summary.rows(**chosen).iloc[-1]
        slope, regret = str(summary.slope(f"{prefix}loss", **chosen)), f"{last[f'{prefix}regret']:,.0f}"
        rows.append({"line": label, "slope": slope, "largest T": f"{last['horizon']:,}", "regret there": regret})
    return pd.DataFrame(rows)


def write_summary(summary: Summary, path: Path) -> None:
    record = {"about": summary.about, "seed": summary.seed, "periods": summary.periods.tolist()}
    write_stored(path, "theory", pa.Table.from_pandas(summary.each_run, preserve_index=False), record)


def read_summary(path: Path) -> Summary:
    table, record = read_stored(path, "theory")
    return Summary(table.to_pandas(), record["about"], record["seed"], np.array(record["periods"]))


def log_slope(horizons: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return the slope on logarithmic axes of each row of values, or NaN if one of them is not positive."""
    centred = np.log(horizons) - np.log(horizons).mean()
    return np.log(np.where(values > 0, values, np.nan)) @ centred / (centred @ centred)


def ends(rows: pd.DataFrame, measure: str, less: pd.Series | float = 0) -> pd.DataFrame:
    """Return the ends of a measure's intervals, less an amount, under the names that the verdicts expect."""
    return pd.DataFrame({end: rows[f"{measure}_{end}"] - less for end in ("ci_low", "ci_high")})


def _with_wilson(table: pd.DataFrame) -> pd.DataFrame:
    """Give each percentage Wilson's interval, since here it is a share of the runs."""
    for name in [name for name in table.columns if name.endswith("_pct")]:
        low, high = wilson(table[name] / 100, table["runs"])
        table[f"{name}_ci_low"], table[f"{name}_ci_high"] = 100 * low, 100 * high
    return table


def _where(table: pd.DataFrame, settings: dict[str, object]) -> pd.DataFrame:
    return table[np.all([table[name] == value for name, value in settings.items()], axis=0)]
