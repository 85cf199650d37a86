"""The stored runs of one study, and their summaries."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

import pandas as pd

from moderation import published
from moderation.formats.runs import Study, read_runs, runs_file
from moderation.presenting.canvas import Drawing
from moderation.presenting.looks import Looks
from moderation.presenting.statistics import summarise
from moderation.runtime.errors import ModerationError
from moderation.study.registry import FIGURES, MAIN_FIGURE, presentation_of

FINAL_MEASURES = ("misclassified_pct", "loss", "violating_reviewed")
LEAST_ONLINE_ROWS, LEAST_OFFLINE_ROWS = published.ONLINE_ROWS // 2, 400
"""A study with fewer comments gets no verdicts. docs/background/method.md says why."""


def summarise_ratios(runs: pd.DataFrame, *more_keys: str) -> pd.DataFrame:
    return summarise(runs, ["threshold_percentile", "review_ratio", *more_keys], *FINAL_MEASURES)


@dataclass(frozen=True)
class Results:
    study: Study
    runs: dict[str, pd.DataFrame]
    """The runs of each figure, by its name."""

    @property
    def is_too_small(self) -> bool:
        return self.study.online_rows < LEAST_ONLINE_ROWS or self.study.offline_rows < LEAST_OFFLINE_ROWS

    @cached_property
    def summaries(self) -> dict[str, pd.DataFrame]:
        return {name: presentation_of(name).summary_of(runs) for name, runs in self.runs.items()}

    @cached_property
    def looks(self) -> Looks:
        """The main figure's policies come first, so that no other figure changes how they look."""
        ordered = sorted(self.runs.items(), key=lambda item: item[0] != MAIN_FIGURE)
        return Looks((policy for _, runs in ordered for policy in runs["policy"].unique()), self.study.appearances)

    def drawing(self, name: str) -> Drawing:
        figure, summary = presentation_of(name), self.summaries[name]
        how = figure.how(self.study) if hasattr(figure, "how") else None
        draw = partial(figure.draw, summary=summary, study=self.study)
        return Drawing(draw, self.study, self.looks, summary["policy"].unique().tolist(), figure.CAPTION, how)


def read_results(folder: Path) -> Results:
    files = {name: runs_file(folder, name) for name in FIGURES}
    stored = {name: read_runs(file) for name, file in files.items() if FIGURES[name] or file.exists()}
    _, study = stored[MAIN_FIGURE]
    for name, (runs, other) in stored.items():
        is_fixed = study.policy.get("threshold") is not None and name != "thresholds"
        if is_fixed and "threshold_percentile" in runs:  # Some stored runs claim a percentile.
            runs["threshold_percentile"] = runs["threshold_percentile"].where(
                runs["policy"].str.contains("_percentile")
            )
        if other != study:
            cause = f"{files[name]} was simulated with other data or settings than {files[MAIN_FIGURE]}"
            raise ModerationError(f"{cause}. Simulate the whole study again.")
    appearances = {policy: one for _, other in stored.values() for policy, one in other.appearances.items()}
    return Results(replace(study, appearances=appearances), {name: runs for name, (runs, _) in stored.items()})
