"""The result of `moderation plan`."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from moderation.console import printable
from moderation.files import write_text
from moderation.policies.reference import HINDSIGHT, HINDSIGHT_NOTE
from moderation.report.statistics import summarise
from moderation.report.style import GUIDE, PERCENT_LABEL, RATIO_LABEL, curves, save_figure
from moderation.report.text import cells, csv_text, method, pipe_table
from moderation.tables.runs import Study


@dataclass(frozen=True)
class Plan:
    runs: pd.DataFrame
    study: Study
    target_pct: float
    reviewers_per_ratio: float | None
    """Comments a day, over reviews per reviewer a day."""

    @cached_property
    def tried(self) -> pd.DataFrame:
        return summarise(self.runs, ["review_ratio", "meets"], "misclassified_pct").assign(source=self.study.source)

    @cached_property
    def table(self) -> pd.DataFrame:
        """Where the target cannot be met, the percentage is the least that was found."""
        ranked = self.tried.assign(
            rank=self.tried["review_ratio"].where(self.tried["meets"], 2 + self.tried["misclassified_pct"])
        )
        best = ranked.loc[ranked.groupby("policy", sort=False)["rank"].idxmin()].reset_index(drop=True)
        ratios = best["review_ratio"].where(best["meets"])
        heads = np.ceil((ratios * (self.reviewers_per_ratio or math.nan)).round(9)).astype("Int64")
        table = best.drop(columns=["meets", "rank"]).assign(
            review_ratio=ratios, reviewers=heads, target_pct=self.target_pct
        )
        return table.assign(feasible=table["policy"] != HINDSIGHT, seed=self.study.seed)

    def text(self) -> str:
        table, met = self.table, self.table["review_ratio"].notna()
        shown = table[["policy"]].assign(
            **{"review ratio": table["review_ratio"].map("{:g}".format).where(met, "cannot be met")}
        )
        if self.reviewers_per_ratio:
            shown["reviewers"] = [f"{count:,}" if ok else "" for count, ok in zip(table["reviewers"], met, strict=True)]
        shown["misclassified %"] = [
            ("" if ok else "at best ") + cell
            for cell, ok in zip(cells(table, "misclassified_pct", ".2f"), met, strict=True)
        ]
        heading = (
            f"The smallest review ratio that leaves at most {self.target_pct:g}% misclassified. {method(self.study)}"
        )
        parts = [
            f"{self.study.source}\n{heading}",
            pipe_table(shown),
            *[HINDSIGHT_NOTE] * (not table["feasible"].all()),
        ]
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
            axes.scatter(
                found, [self.target_pct] * len(found), 90, "none", edgecolors="black", label="Smallest ratio", zorder=3
            )
            axes.set_xlim(0, min(1.02, 1.3 * found.max() or 0.05))
        axes.set(xlabel=RATIO_LABEL, ylabel=PERCENT_LABEL)
        axes.legend(fontsize=8)
        return "The review capacity that meets the target"


def csv_files(folder: Path) -> list[Path]:
    return [folder / "plan.csv", folder / "plan-curves.csv"]
