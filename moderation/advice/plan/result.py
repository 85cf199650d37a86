"""The smallest review ratio at which each policy meets a target, as a table, a text and a figure."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from moderation.advice.precision import precision_columns, precision_note
from moderation.formats.runs import Study
from moderation.policies.registry import HINDSIGHT, HINDSIGHT_NOTE
from moderation.presenting.style import GUIDE, PERCENT_LABEL, RATIO_LABEL, curves, legend_beside, save_figure
from moderation.presenting.text import cells, csv_text, method, pipe_table, stream_summary
from moderation.runtime.console import printable
from moderation.runtime.files import write_text

_ENDS = "_ci_low", "_ci_high"


@dataclass(frozen=True)
class Plan:
    tried: pd.DataFrame
    found: pd.DataFrame
    """This has a row for each policy, at its smallest ratio that meets the target, or else at its best."""
    study: Study
    target_pct: float
    reviewers_per_ratio: float | None
    """The comments of a day, divided by the reviews that one reviewer finishes in a day."""

    @cached_property
    def table(self) -> pd.DataFrame:
        table = self.found.assign(review_ratio=self.found["review_ratio"].where(self.found["meets"]))
        per_ratio = self.reviewers_per_ratio or math.nan
        work = {end: (table[f"review_ratio{end}"] * per_ratio).round(9) for end in ("", *_ENDS)}
        heads = {f"reviewers{end}": np.ceil(one).astype("Int64") for end, one in work.items()}
        table = table.drop(columns="meets").assign(**heads, reviewers_fractional=work[""], target_pct=self.target_pct)
        return table.assign(feasible=table["policy"] != HINDSIGHT, **self.study.result_columns)

    def text(self) -> str:
        table, met = self.table, self.table["review_ratio"].notna()
        shown = {"policy": table["policy"]}
        shown["review ratio"] = table["review_ratio"].map("{:g}".format).where(met, "cannot be met")
        if self.reviewers_per_ratio:
            shown["reviewers"] = table["reviewers"].fillna(0).map("{:,}".format).where(met, "")
            shown["fractional"] = table["reviewers_fractional"].map("{:,.1f}".format).where(met, "")
        shown["95% range"] = self._ranges()
        shown["misclassified %"] = met.map({True: "", False: "at best "}) + cells(table, "misclassified_pct", ".2f")
        heading = f"The smallest review ratio that leaves at most {self.target_pct:g}% misclassified."
        rows, notes = pd.DataFrame(shown), [HINDSIGHT_NOTE] * (not table["feasible"].all())
        if table["min_precision"].notna().any():
            rows, notes = rows.assign(**precision_columns(table)), [precision_note(table), *notes]
        opening = f"{self.study.source}\n{stream_summary(self.study)} {method(self.study)}\n{heading}"
        return printable("\n\n".join([opening, pipe_table(rows), self._range_note(shown["95% range"]), *notes]))

    def _ranges(self) -> pd.Series:
        column, style = ("reviewers", "{:,.0f}") if self.reviewers_per_ratio else ("review_ratio", "{:.3g}")
        low, high = (self.table[column + end].astype(float).map(style.format) for end in _ENDS)
        return (low + " to " + high.replace("nan", "never")).where(low != "nan", "")

    def _range_note(self, ranges: pd.Series) -> str:
        causes = "The missing labels and the choice of comments" if self.study.basis else "The choice of comments"
        note = f"{causes} leave{'s' * (not self.study.basis)} this range open. To be safe, staff for its upper end."
        return note + ' "Never" means that the target may be out of reach.' * bool(ranges.str.endswith("never").any())

    def write(self, folder: Path) -> None:
        tables = self.table, self.tried.assign(source=self.study.source)
        for path, table in zip(csv_files(folder), tables, strict=True):
            write_text(path, csv_text(table, ["policy"]))
        save_figure(self._draw, self.study, folder / "plan")

    def _draw(self, figure: Figure) -> str:
        figure.set_size_inches(7.2, 4)
        axes, found = figure.subplots(), self.table.dropna(subset="review_ratio")
        curves(axes, self.tried, "review_ratio", "misclassified_pct")
        axes.axhline(self.target_pct, label=f"Target, {self.target_pct:g}%", **GUIDE)
        if len(found):
            ratios, heights = found["review_ratio"], [self.target_pct] * len(found)
            axes.scatter(ratios, heights, 90, "none", edgecolors="black", label="Smallest ratio", zorder=3)
            axes.set_xlim(0, min(1.02, 1.3 * ratios.max() or 0.05))
        axes.set(xlabel=RATIO_LABEL, ylabel=PERCENT_LABEL)
        legend_beside(axes)
        return "The review capacity that meets the target"


def csv_files(folder: Path) -> list[Path]:
    return [folder / "plan.csv", folder / "plan-curves.csv"]
