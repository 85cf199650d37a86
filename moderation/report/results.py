"""The stored runs of one study, and their summaries."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from moderation.errors import ModerationError
from moderation.report.statistics import gaps_to, summarise
from moderation.tables.runs import Study, read_runs, runs_file

_KEYS = ["threshold_percentile", "review_ratio"]
_FINAL_MEASURES = ("misclassified_pct", "loss", "violating_reviewed")


def summarise_ratios(runs: pd.DataFrame) -> pd.DataFrame:
    return summarise(runs, _KEYS, *_FINAL_MEASURES)


def _summarise_ablation(runs: pd.DataFrame) -> pd.DataFrame:
    """With each variant's paired gap to the whole policy."""
    keys = ["condition", "without"]
    gaps = gaps_to(runs, runs[runs["without"] == "nothing"], ["condition"], keys, "misclassified_pct")
    summary = summarise(runs, [*keys, "review_ratio"], *_FINAL_MEASURES)
    return gaps[keys].merge(summary).merge(gaps)


OPTIONAL = ("baselines", "ablation")
"""A study may lack these, which are not in the paper."""
_SUMMARIES = {
    "nonstationary": lambda runs: summarise(runs, ["period", *_KEYS], "misclassified"),
    "review-ratio": summarise_ratios,
    "views": lambda runs: summarise(runs, [*_KEYS, "legitimate_views"], *_FINAL_MEASURES),
    "thresholds": summarise_ratios,
    "baselines": summarise_ratios,
    "ablation": _summarise_ablation,
}


@dataclass(frozen=True)
class Results:
    study: Study
    runs: dict[str, pd.DataFrame]
    """By experiment."""

    @cached_property
    def summaries(self) -> dict[str, pd.DataFrame]:
        return {name: _SUMMARIES[name](runs) for name, runs in self.runs.items()}


def read_results(folder: Path) -> Results:
    names = [name for name in _SUMMARIES if name not in OPTIONAL or runs_file(folder, name).exists()]
    stored = {name: read_runs(runs_file(folder, name)) for name in names}
    _, study = stored["review-ratio"]
    for name, (_, other) in stored.items():
        if other != study:
            raise ModerationError(
                f"{runs_file(folder, name)} was simulated with other data or settings than "
                f"{runs_file(folder, 'review-ratio')}. Simulate the whole study again."
            )
    return Results(study, {name: runs for name, (runs, _) in stored.items()})
