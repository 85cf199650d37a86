"""A comparison of models as a reader sees it: in a terminal, and as a folder of files."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

from moderation import published
from moderation.advice.compare import figures as model_figures
from moderation.advice.compare.numbers import ModelComparison
from moderation.advice.compare.score_quality import LARGEST
from moderation.presenting.style import save_figure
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


def csv_files(folder: Path) -> list[Path]:
    return [folder / f"{name}.csv" for name in _TABLES]


def write_comparison(comparison: ModelComparison, folder: Path) -> None:
    study, tables = comparison.study, (comparison.ranking, comparison.calibration, comparison.misclassified)
    for path, table in zip(csv_files(folder), tables, strict=True):
        write_text(path, csv_text(with_sources(table, comparison), ["model", "head"]))
    calibration = partial(model_figures.calibration, comparison=comparison)
    save_figure(calibration, study, folder / "calibration", model_figures.CALIBRATION_METHOD)
    save_figure(partial(model_figures.misclassified, comparison=comparison), study, folder / "misclassified")
    heading = f"# {titled('Models side by side', study)}"
    write_text(folder / "summary.md", f"{heading}\n\n{summary(comparison, markdown_text)}\n")


def with_sources(table: pd.DataFrame, comparison: ModelComparison) -> pd.DataFrame:
    return table.assign(source=table["model"].map(lambda name: comparison.setups[name].study.source))


def summary(comparison: ModelComparison, escape: Callable[[str], str] = printable) -> str:
    study, rows = comparison.study, comparison.misclassified
    labels = {name: f"{number}. {escape(name)}" for number, name in enumerate(comparison.scores, 1)}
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


def _ranking(comparison: ModelComparison, labels: dict[str, str]) -> pd.DataFrame:
    def cell(row: dict, name: str, style: str) -> str:
        ends = row[f"{name}_ci_low"], row[f"{name}_ci_high"]
        return "one class only" if pd.isna(row[name]) else with_interval(row[name], *ends, style)

    lines = []
    for row in comparison.ranking[comparison.ranking["head"] == LARGEST].to_dict("records"):
        line = {"model": labels[row["model"]], "heads": len(comparison.scores[row["model"]].heads)}
        gain = "" if row["model"] == comparison.baseline else cell(row, "auc_gain", "+.3f")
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
