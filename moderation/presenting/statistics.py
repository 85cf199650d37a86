"""Means over runs with 95% intervals. They cover the luck of the reviews on this stream, not other streams."""

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit


def interval(runs: pd.DataFrame, keys: list[str], measure: str) -> pd.DataFrame:
    """Return runs, mean, ci_low and ci_high for each value of the keys. The interval of a single run is NaN."""
    points, means, radii = _means(runs, keys, [measure])
    return points.assign(mean=means[0], ci_low=means[0] - radii[0], ci_high=means[0] + radii[0])


def summarise(runs: pd.DataFrame, keys: list[str], measure: str, *others: str) -> pd.DataFrame:
    """Return a row for each policy and point. The ends for `measure` are ci_low and ci_high; others' have a prefix."""
    points, means, radii = _means(runs, ["policy", *keys], [measure, *others])
    columns = dict[str, np.ndarray]()
    for name, mean, radius in zip((measure, *others), means, radii, strict=True):
        prefix, most = "" if name == measure else f"{name}_", 100 if name.endswith("_pct") else np.inf
        low, high = (mean - radius).clip(0), (mean + radius).clip(max=most)
        columns |= {name: mean, f"{prefix}ci_low": low, f"{prefix}ci_high": high}
    summary = pd.concat([points, pd.DataFrame(columns)], axis=1).assign(order=pd.factorize(points["policy"])[0])
    return summary.sort_values(["order", *keys], ignore_index=True).drop(columns="order")


def _means(runs: pd.DataFrame, keys: list[str], measures: list[str]) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """Return the points with their numbers of runs, and the means and Student's radii as measures × points."""
    groups = runs.groupby(keys, sort=False, dropna=False)[measures]
    counts, means, spreads = (table.to_numpy(float).T for table in (groups.count(), groups.mean(), groups.std()))
    return groups.size().reset_index(name="runs"), means, student_radius(spreads, counts)


def student_radius(spreads: np.ndarray | float, counts: np.ndarray | int) -> np.ndarray:
    """Return the 95% radius of the mean of so many runs, which have this standard deviation."""
    return stdtrit(counts - 1, 0.975) * spreads / np.sqrt(np.maximum(counts, 1))


def radius_of_mean(runs: np.ndarray) -> np.ndarray:
    """Return Student's 95% radius of the mean over the first axis, or 0 for a single run."""
    return student_radius(runs.std(axis=0, ddof=1), len(runs)) if len(runs) > 1 else 0.0 * runs[0]


def gaps_to(
    runs: pd.DataFrame, baseline: pd.DataFrame, shared: list[str], keys: list[str], measure: str, name: str = "gap"
) -> pd.DataFrame:
    """Return the interval of runs − baseline for each value of the keys, paired by run and the `shared` settings."""
    gaps = _paired(runs, baseline, shared, keys, measure).drop(columns="runs")
    return gaps.rename(columns={"mean": name, "ci_low": f"{name}_ci_low", "ci_high": f"{name}_ci_high"})


def _paired(runs: pd.DataFrame, other: pd.DataFrame, shared: list[str], keys: list[str], measure: str) -> pd.DataFrame:
    pairs = runs.merge(other[[*shared, "run", measure]], on=[*shared, "run"], suffixes=("", "_other"))
    return interval(pairs.assign(gap=pairs[measure] - pairs[f"{measure}_other"]), keys, "gap")


def paired_gap(
    runs: pd.DataFrame, keys: list[str], measure: str, policy: str, other: str, factor: float = 1
) -> pd.DataFrame:
    """Return the interval of policy − factor × other, run by run. It is empty unless both policies were run."""
    ours, theirs = (runs[runs["policy"] == name] for name in (policy, other))
    return _paired(ours, theirs.assign(**{measure: factor * theirs[measure]}), keys, keys, measure)


def wilson(share: np.ndarray | pd.Series, count: np.ndarray | pd.Series | int) -> tuple[np.ndarray, np.ndarray]:
    """Return the 95% interval of a share. Unlike Student's, it is not empty at 0 and 1."""
    spread = ndtri(0.975) ** 2 / np.asarray(count)
    middle, radius = share + spread / 2, np.sqrt(spread * (share * (1 - share) + spread / 4))
    return np.clip((middle - radius) / (1 + spread), 0, share), np.clip((middle + radius) / (1 + spread), share, 1)
