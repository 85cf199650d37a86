"""Means over runs with 95% intervals. They cover the luck of the reviews on this stream, not other streams."""

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit


def interval(runs: pd.DataFrame, keys: list[str], measure: str) -> pd.DataFrame:
    """Per value of the keys: runs, mean, ci_low and ci_high by Student's t. One run has no interval: NaN."""
    groups = runs.groupby(keys, sort=False)[measure]
    count, mean = groups.size(), groups.mean()
    radius = stdtrit(groups.count() - 1, 0.975) * groups.std() / np.sqrt(groups.count())
    return pd.DataFrame({"runs": count, "mean": mean, "ci_low": mean - radius, "ci_high": mean + radius}).reset_index()


def summarise(runs: pd.DataFrame, keys: list[str], measure: str, *others: str) -> pd.DataFrame:
    """One row per policy and point. `measure` has ci_low and ci_high; the others have their names before these."""
    keys = ["policy", *keys]
    intervals = {name: interval(runs, keys, name) for name in (measure, *others)}
    summary = intervals[measure][[*keys, "runs"]]
    for name, part in intervals.items():
        prefix = "" if name == measure else f"{name}_"
        summary[name] = part["mean"]
        summary[f"{prefix}ci_low"] = part["ci_low"].clip(lower=0)
        summary[f"{prefix}ci_high"] = part["ci_high"].clip(upper=100 if name.endswith("_pct") else None)
    return pd.concat([rows.sort_values(keys) for _, rows in summary.groupby("policy", sort=False)], ignore_index=True)


def paired_gap(
    runs: pd.DataFrame, keys: list[str], measure: str, policy: str, other: str, factor: float = 1
) -> pd.DataFrame:
    """The interval of policy − factor × other, run by run. It is empty unless both policies were run."""
    ours, theirs = (runs.loc[runs["policy"] == name, [*keys, "run", measure]] for name in (policy, other))
    pairs = ours.merge(theirs, on=[*keys, "run"], suffixes=("", "_other"))
    return interval(pairs.assign(gap=pairs[measure] - factor * pairs[f"{measure}_other"]), keys, "gap")


def wilson(share: np.ndarray | pd.Series, count: np.ndarray | pd.Series | int) -> tuple[np.ndarray, np.ndarray]:
    """The 95% interval of a share. Unlike Student's, it is not empty at 0 and 1."""
    spread = ndtri(0.975) ** 2 / np.asarray(count)
    middle, radius = share + spread / 2, np.sqrt(spread * (share * (1 - share) + spread / 4))
    return np.clip((middle - radius) / (1 + spread), 0, share), np.clip((middle + radius) / (1 + spread), share, 1)
