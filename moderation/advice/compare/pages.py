"""A comparison of models as a reader sees it: in a terminal, and as a folder of tables and figures."""

import math
import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd

from moderation import published
from moderation.advice.compare.stored import LARGEST, Comparison
from moderation.presenting.canvas import Canvas, Drawing
from moderation.presenting.looks import Look, Looks, numbered_looks
from moderation.presenting.saving import save_figure
from moderation.presenting.settings import FigureSettings
from moderation.presenting.style import PERCENT_LABEL, RATIO_LABEL, curve
from moderation.presenting.text import (
    cells,
    csv_text,
    markdown_text,
    method,
    pipe_table,
    stream_summary,
    titled,
    with_interval,
)
from moderation.runtime.console import printable
from moderation.runtime.files import write_text

_TABLES = ("auc", "calibration", "misclassified")
_MOST_COLUMNS = 6
_MATCHING = (
    "The least review ratio at which each model does as well as model 1 does at the column's ratio. A model saves "
    "reviewers only if its number is below model 1's own."
)
_FLAT = (
    "Where a model's curve is flat, more reviews hardly help it at the column's ratio. There, a small difference "
    "between models moves these numbers a lot, so compare the percentages instead."
)
_CALIBRATION_METHOD = "Each comment's largest score, in ten equal bins. Bars are 95% intervals."
_MOST_PANELS_ACROSS = 4


def csv_files(folder: Path) -> list[Path]:
    return [folder / f"{name}.csv" for name in _TABLES]


@dataclass(frozen=True)
class ComparisonReport:
    comparison: Comparison

    def text(self) -> str:
        return summary(self.comparison)

    @property
    def drawings(self) -> dict[str, Drawing]:
        comparison, study = self.comparison, self.comparison.study
        looks = Looks(comparison.misclassified["policy"], study.appearances)
        return {
            "calibration": Drawing(partial(_draw_calibration, comparison), study, looks, how=_CALIBRATION_METHOD),
            "misclassified": Drawing(partial(_draw_misclassified, comparison), study, looks, looks.policies),
        }

    def write(self, folder: Path, settings: FigureSettings) -> None:
        comparison = self.comparison
        tables = comparison.ranking, comparison.calibration, comparison.misclassified
        for path, table in zip(csv_files(folder), tables, strict=True):
            write_text(path, csv_text(comparison.with_sources(table), ["model", "head"]))
        for name, drawing in self.drawings.items():
            save_figure(drawing, folder / name, settings)
        heading = f"# {titled('Models side by side', comparison.study)}"
        write_text(folder / "summary.md", f"{heading}\n\n{summary(comparison, markdown_text)}\n")


def summary(comparison: Comparison, escape: Callable[[str], str] = printable) -> str:
    study, rows = comparison.study, comparison.misclassified
    labels = {name: f"{number}. {escape(name)}" for number, name in enumerate(comparison.models["model"], 1)}
    rows = rows.assign(model=rows["model"].map(labels))
    if rows["review_ratio"].nunique() > _MOST_COLUMNS and rows["review_ratio"].isin(published.REVIEW_RATIOS).any():
        rows = rows[rows["review_ratio"].isin(published.REVIEW_RATIOS)]

    radii = [f" ± {radius:.2f}" if pd.notna(radius) else "" for radius in rows["ci_high"] - rows["misclassified_pct"]]
    percents = [f"{percent:.2f}{radius}" for percent, radius in zip(rows["misclassified_pct"], radii, strict=True)]
    if study.basis:  # These intervals are uneven.
        percents = cells(rows, "misclassified_pct", ".2f")
    of_labels = " and the missing labels" if study.basis else ""
    parts = [
        f"{escape(study.source)} {stream_summary(study)}",
        f"Each comment's largest score. These 95% intervals cover the choice of comments{of_labels}.",
        pipe_table(_ranking(comparison, labels)),
        f"Percent misclassified, by review ratio. {method(study)} They cover only the luck of the reviews{of_labels}.",
        pipe_table(_across_ratios(rows, percents)),
    ]
    if len(labels) > 1:
        needed = rows["matching_ratio"].map("{:.3f}".format).replace("nan", "never")
        table = pipe_table(_across_ratios(rows, list(needed + rows["flat"].map({True: " (flat)", False: ""}))))
        parts += [_MATCHING, table, *([_FLAT] if rows["flat"].any() else [])]
    return "\n\n".join(parts)


def _ranking(comparison: Comparison, labels: dict[str, str]) -> pd.DataFrame:
    def cell(row: dict, name: str, style: str) -> str:
        ends = row[f"{name}_ci_low"], row[f"{name}_ci_high"]
        return "one class only" if pd.isna(row[name]) else with_interval(row[name], *ends, style)

    lines, heads = [], comparison.models.set_index("model")["heads"]
    for row in comparison.ranking[comparison.ranking["head"] == LARGEST].to_dict("records"):
        line = {"model": labels[row["model"]], "heads": heads[row["model"]]}
        gain = "" if row["model"] == heads.index[0] else cell(row, "auc_gain", "+.3f")
        line |= {"AUC": cell(row, "auc", ".3f"), "gain over model 1": gain, "Brier score": f"{row['brier']:.4f}"}
        lines.append(line)
    return pd.DataFrame(lines)


def _across_ratios(rows: pd.DataFrame, texts: list[str]) -> pd.DataFrame:
    lines = []
    for policy, models in rows.assign(cell=texts).groupby("policy", sort=False):
        for model, line in models.groupby("model", sort=False):
            across = {f"{ratio:g}": cell for ratio, cell in zip(line["review_ratio"], line["cell"], strict=True)}
            lines.append({"policy": policy, "model": model, **across})
    return pd.DataFrame(lines)


def _draw_calibration(comparison: Comparison, canvas: Canvas) -> str:
    ranked, calibrated = canvas.panels(2, (7.2, 3.4), least_ems=(14, 8))
    for name, look in _looks(comparison).items():
        roc, bins = (table[table["model"] == name] for table in (comparison.roc, comparison.calibration))
        ranked.plot(roc["legitimate_flagged"], roc["violating_flagged"], color=look.color, linestyle=look.linestyle)
        calibrated.vlines(bins["mean_score"], bins["ci_low"], bins["ci_high"], color=look.color, linewidth=0.7)
        calibrated.plot(bins["mean_score"], bins["violating_share"], **look._asdict())
    ranked.set(title="(a) ROC curve", xlabel="Share of legitimate comments flagged")
    ranked.set_ylabel("Share of violating ones flagged")
    calibrated.set(title="(b) Calibration", xlabel="Mean score", ylabel="Share that violates")
    for axes in (ranked, calibrated):
        axes.plot([0, 1], [0, 1], color="#999999", linewidth=0.8, zorder=1.6)
    return "How the models rank, and what their scores mean"


def _draw_misclassified(comparison: Comparison, canvas: Canvas) -> str:
    by_policy, looks = canvas.looks.shown(comparison.misclassified), _looks(comparison)
    rows_of_panels = math.ceil(len(by_policy) / _MOST_PANELS_ACROSS)
    columns = math.ceil(len(by_policy) / rows_of_panels)
    panels = canvas.panels(len(by_policy), (max(7.2, 2.3 * columns), 3 * rows_of_panels), columns, sharey=True)
    for axes, (policy, summary) in zip(panels, by_policy, strict=True):
        for name, rows in summary.groupby("model", sort=False):
            curve(axes, rows, "review_ratio", "misclassified_pct", looks[str(name)])
        axes.set(title=canvas.looks.label(policy), xlabel=RATIO_LABEL, ylabel=PERCENT_LABEL)
    return "A better model, or more reviewers"


def _looks(comparison: Comparison) -> dict[str, Look]:
    names = list(comparison.models["model"])
    labels = [f"{n}. {textwrap.wrap(printable(name), 100, max_lines=1)[0]}" for n, name in enumerate(names, 1)]
    return dict(zip(names, numbered_looks(labels), strict=True))
