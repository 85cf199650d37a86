"""The smallest review ratio at which each policy meets a target, as a table, a text and a figure."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.special import stdtrit

from moderation.advice.precision import against_floors, precision_columns, precision_note
from moderation.formats.runs import Study
from moderation.policies.choice import Choice
from moderation.policies.registry import HINDSIGHT, HINDSIGHT_NOTE
from moderation.presenting.precision import summarise_with_precision
from moderation.presenting.style import GUIDE, PERCENT_LABEL, RATIO_LABEL, curves, save_figure
from moderation.presenting.text import cells, csv_text, method, pipe_table
from moderation.runtime.console import printable, progress
from moderation.runtime.errors import ModerationError, checked_number
from moderation.runtime.files import write_text
from moderation.simulation.setup import Setup
from moderation.simulation.sweep import with_removals

FRESH_RUNS, CONFIDENCE = 20, 0.99
"""A ratio meets the target if the mean of this many fresh runs would, with this confidence."""
_LADDER = [0, 0.001, 0.003, 0.01, 0.02, 0.04, 0.08, 0.15, 0.3, 0.6, 1]
_PRECISION, _SMALLEST_STEP = 0.01, 1e-6


@dataclass(frozen=True)
class Plan:
    runs: pd.DataFrame
    study: Study
    target_pct: float
    reviewers_per_ratio: float | None
    """The comments of a day, divided by the reviews that one reviewer finishes in a day."""

    @cached_property
    def tried(self) -> pd.DataFrame:
        summary = summarise_with_precision(self.runs, ["review_ratio", "meets"], "misclassified_pct")
        return summary.assign(source=self.study.source)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each policy. Where the target cannot be met, its percentage is the least that was found."""
        tried = self.tried
        ranked = tried.assign(rank=tried["review_ratio"].where(tried["meets"], 2 + tried["misclassified_pct"]))
        best = ranked.loc[ranked.groupby("policy", sort=False)["rank"].idxmin()].reset_index(drop=True)
        ratios = best["review_ratio"].where(best["meets"])
        heads = np.ceil((ratios * (self.reviewers_per_ratio or math.nan)).round(9)).astype("Int64")
        table = best.drop(columns=["meets", "rank"]).assign(review_ratio=ratios, reviewers=heads)
        return table.assign(
            target_pct=self.target_pct, feasible=table["policy"] != HINDSIGHT, **self.study.result_columns
        )

    def text(self) -> str:
        table, met = self.table, self.table["review_ratio"].notna()
        shown = {"policy": table["policy"]}
        shown["review ratio"] = table["review_ratio"].map("{:g}".format).where(met, "cannot be met")
        if self.reviewers_per_ratio:
            shown["reviewers"] = table["reviewers"].fillna(0).map("{:,}".format).where(met, "")
        shown["misclassified %"] = met.map({True: "", False: "at best "}) + cells(table, "misclassified_pct", ".2f")
        heading = f"The smallest review ratio that leaves at most {self.target_pct:g}% misclassified."
        rows, notes = pd.DataFrame(shown), [HINDSIGHT_NOTE] * (not table["feasible"].all())
        if table["min_precision"].notna().any():
            rows, notes = rows.assign(**precision_columns(table)), [precision_note(table), *notes]
        parts = [f"{self.study.source}\n{heading} {method(self.study)}", pipe_table(rows), *notes]
        return printable("\n\n".join(parts))

    def write(self, folder: Path) -> None:
        for path, table in zip(csv_files(folder), (self.table, self.tried), strict=True):
            write_text(path, csv_text(table, ["policy"]))
        save_figure(self._draw, self.study, folder / "plan")

    def _draw(self, figure: Figure) -> str:
        figure.set_size_inches(5.5, 4)
        axes, found = figure.subplots(), self.table["review_ratio"].dropna()
        curves(axes, self.tried, "review_ratio", "misclassified_pct")
        axes.axhline(self.target_pct, label=f"Target, {self.target_pct:g}%", **GUIDE)
        if len(found):
            heights = [self.target_pct] * len(found)
            axes.scatter(found, heights, 90, "none", edgecolors="black", label="Smallest ratio", zorder=3)
            axes.set_xlim(0, min(1.02, 1.3 * found.max() or 0.05))
        axes.set(xlabel=RATIO_LABEL, ylabel=PERCENT_LABEL)
        axes.legend(fontsize=8)
        return "The review capacity that meets the target"


def make_plan(setup: Setup, policies: Sequence[Choice], target_pct: float, per_day: Any, per_reviewer: Any) -> Plan:
    target_pct, per_ratio = checked_number(target_pct, "--target-pct", 0, 100, " For 5%, give 5."), None
    if per_day is not None or per_reviewer is not None:
        limits = 1e-3, 1e15, " For a headcount, give --comments-per-day and --reviews-per-reviewer, both above 0."
        per_day = checked_number(per_day, "--comments-per-day", *limits)
        per_ratio = per_day / checked_number(per_reviewer, "--reviews-per-reviewer", *limits)
    if setup.repetition.runs < 2:
        raise ModerationError("A plan allows for the luck of the reviews, which takes --runs of 2 or more.")
    searches = [_search(setup, policy, target_pct) for policy in progress(policies, "planning", len(policies))]
    runs = against_floors(pd.concat(searches, ignore_index=True), policies, setup.policy)
    return Plan(runs, setup.study, target_pct, per_ratio)


def _search(setup: Setup, policy: Choice, target_pct: float) -> pd.DataFrame:
    """Climb a ladder until a ratio meets the target, and then bisect the last step. Return all the runs."""
    tried = []

    def meets(ratio: float) -> bool:
        runs = setup.at_ratios([policy], [ratio], "planning", with_removals)
        percents = runs["misclassified_pct"]
        margin = stdtrit(len(runs) - 1, CONFIDENCE) * percents.std() * math.sqrt(1 / len(runs) + 1 / FRESH_RUNS)
        tried.append(runs.assign(meets=(met := bool(percents.mean() + margin <= target_pct + 1e-12))))
        return met

    low = 0.0
    for high in map(float, _LADDER):
        if meets(high):
            while high - low > max(_PRECISION * high, _SMALLEST_STEP):
                middle = float(f"{(low + high) / 2:.4g}")
                low, high = (low, middle) if meets(middle) else (middle, high)
            break
        low = high
    return pd.concat(tried)


def csv_files(folder: Path) -> list[Path]:
    return [folder / "plan.csv", folder / "plan-curves.csv"]
