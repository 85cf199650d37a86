"""How often the automatic removals meet a floor on their precision."""

import numpy as np
import pandas as pd

from moderation.presenting.statistics import Widening, summarise, wilson

_MEASURES = ("removals", "removal_precision", "precision_met_pct")
DRAWN_PRECISION = "drawn_precision"
"""Where labels are drawn, this column has a run's precision on those. Its policy could keep the floor on no others."""


def with_floor_met(runs: pd.DataFrame) -> pd.DataFrame:
    """A run with no removal meets the floor in `min_precision`. Where there is no floor, the answer is NaN."""
    missed = runs.get(DRAWN_PRECISION, runs["removal_precision"]) < runs["min_precision"]
    return runs.assign(precision_met_pct=np.where(runs["min_precision"].isna(), np.nan, 100.0 * ~missed))


def summarise_with_precision(
    runs: pd.DataFrame, keys: list[str], *measures: str, widening: Widening = None
) -> pd.DataFrame:
    """The precision is a mean over the runs that remove anything. The share that meets the floor has Wilson's ends."""
    summary = summarise(runs, [*keys, "min_precision"], *measures, *_MEASURES, widening=widening)
    low, high = (100 * end for end in wilson(summary["precision_met_pct"] / 100, summary["runs"]))
    if widening:
        low = np.fmin(low, summary["precision_met_pct_ci_low"])
        high = np.fmax(high, summary["precision_met_pct_ci_high"])
    several = summary["runs"] > 1
    return summary.assign(
        removal_precision_ci_high=summary["removal_precision_ci_high"].clip(upper=1),
        precision_met_pct_ci_low=pd.Series(low).where(several),
        precision_met_pct_ci_high=pd.Series(high).where(several),
    )
