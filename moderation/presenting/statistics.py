"""Means over runs with 95% intervals. They cover the luck of the reviews, and whatever a `Widening` adds."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

Z_95 = ndtri(0.975)
"""A normal variable's 95% interval reaches this many standard deviations to each side."""
Widening = Callable[..., np.ndarray] | None
"""From one point's runs, a measure and any paired runs of a baseline, it gives further radii below and above."""
_MEASURES = ("removals", "removal_precision", "precision_met_pct")
DRAWN_PRECISION = "drawn_precision"
"""Where labels are drawn, this column has a run's precision on those. Its policy could keep the floor on no others."""


def interval(runs: pd.DataFrame, keys: list[str], measure: str, widening: Widening = None) -> pd.DataFrame:
    """Return runs, mean, ci_low and ci_high for each value of the keys. The interval of a single run is NaN."""
    points, means, radii = _means(runs, keys, [measure], widening)
    return points.assign(mean=means[0], ci_low=means[0] - radii[0, 0], ci_high=means[0] + radii[0, 1])


def summarise(
    runs: pd.DataFrame, keys: list[str], measure: str, *others: str, widening: Widening = None
) -> pd.DataFrame:
    """Return a row for each policy and point. The ends for `measure` are ci_low and ci_high; others' have a prefix."""
    points, means, radii = _means(runs, ["policy", *keys], [measure, *others], widening)
    columns = dict[str, np.ndarray]()
    for name, mean, (below, above) in zip((measure, *others), means, radii, strict=True):
        prefix, most = "" if name == measure else f"{name}_", 100 if name.endswith("_pct") else np.inf
        low, high = (mean - below).clip(0), (mean + above).clip(max=most)
        columns |= {name: mean, f"{prefix}ci_low": low, f"{prefix}ci_high": high}
    summary = pd.concat([points, pd.DataFrame(columns)], axis=1).assign(order=pd.factorize(points["policy"])[0])
    return summary.sort_values(["order", *keys], ignore_index=True).drop(columns="order")


def _means(
    runs: pd.DataFrame, keys: list[str], measures: list[str], widening: Widening
) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """Return the points with their runs, the means as measures × points, and the radii as measures × 2 × points."""
    points = runs.groupby(keys, sort=False, dropna=False)
    groups = points[measures]
    counts, means, spreads = (table.to_numpy(float).T for table in (groups.count(), groups.mean(), groups.std()))
    radii = np.stack([student_radius(spreads, counts)] * 2, axis=1)
    if widening:
        further = [[widening(point, measure) for measure in measures] for _, point in points]
        radii = np.hypot(radii, np.array(further).transpose(1, 2, 0))
    return groups.size().reset_index(name="runs"), means, radii


def student_radius(spreads: np.ndarray | float, counts: np.ndarray | int) -> np.ndarray:
    """Return the 95% radius of the mean of so many runs, which have this standard deviation."""
    return stdtrit(counts - 1, 0.975) * spreads / np.sqrt(np.maximum(counts, 1))


def radius_of_one(spread: float, freedom: float) -> float:
    """Return the 95% radius of a single value, whose standard deviation is estimated with these degrees of freedom."""
    return float(stdtrit(freedom, 0.975) * spread)


def radius_of_mean(runs: np.ndarray) -> np.ndarray:
    """Return Student's 95% radius of the mean over the first axis, or 0 for a single run."""
    return student_radius(runs.std(axis=0, ddof=1), len(runs)) if len(runs) > 1 else 0.0 * runs[0]


def gaps_to(
    runs: pd.DataFrame,
    baseline: pd.DataFrame,
    shared: list[str],
    keys: list[str],
    measure: str,
    name: str = "gap",
    widening: Widening = None,
) -> pd.DataFrame:
    """Return the interval of runs − baseline for each value of the keys, paired by run and the `shared` settings."""
    gaps = _paired(runs, baseline, shared, keys, measure, widening).drop(columns="runs")
    return gaps.rename(columns={"mean": name, "ci_low": f"{name}_ci_low", "ci_high": f"{name}_ci_high"})


def _paired(
    runs: pd.DataFrame, other: pd.DataFrame, shared: list[str], keys: list[str], measure: str, widening: Widening = None
) -> pd.DataFrame:
    pairs = runs.merge(other[[*shared, "run"]].assign(partner=np.arange(len(other))), on=[*shared, "run"])
    pairs["gap"] = pairs[measure] - other[measure].to_numpy()[pairs["partner"]]
    of_gap = (lambda point, _: widening(point, measure, other.iloc[point["partner"]])) if widening else None
    return interval(pairs, keys, "gap", of_gap)


def paired_gap(
    runs: pd.DataFrame, keys: list[str], measure: str, policy: str, other: str, factor: float = 1
) -> pd.DataFrame:
    """Return the interval of policy − factor × other, run by run. It is empty unless both policies were run."""
    ours, theirs = (runs[runs["policy"] == name] for name in (policy, other))
    return _paired(ours, theirs.assign(**{measure: factor * theirs[measure]}), keys, keys, measure)


def ratio_that_reaches(curve: pd.DataFrame, percent: float) -> float:
    """Return where a curve, straight between its points, first falls to `percent`, or NaN if it never does."""
    ratios, percents = curve["review_ratio"].to_numpy(), curve["misclassified_pct"].to_numpy()
    if not (reached := percents <= percent).any():
        return np.nan
    after = int(reached.argmax())
    points = [after, max(after - 1, 0)]
    return float(np.interp(percent, percents[points], ratios[points]))


def wilson(share: np.ndarray | pd.Series, count: np.ndarray | pd.Series | float) -> tuple[np.ndarray, np.ndarray]:
    """Return the 95% interval of a share. Unlike Student's, it is not empty at 0 and 1."""
    spread = Z_95**2 / np.asarray(count)
    middle, radius = share + spread / 2, np.sqrt(spread * (share * (1 - share) + spread / 4))
    return np.clip((middle - radius) / (1 + spread), 0, share), np.clip((middle + radius) / (1 + spread), share, 1)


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
