"""A comparison of models as a reader sees it: in a terminal, and as a folder of tables and figures."""

import textwrap
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from sklearn.metrics import roc_curve

from moderation import published
from moderation.advice.compare.numbers import ModelComparison
from moderation.advice.compare.score_quality import LARGEST
from moderation.presenting.style import (
    PERCENT_LABEL,
    RATIO_LABEL,
    Look,
    curve,
    numbered_looks,
    policy_label,
    save_figure,
)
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
_LEGEND_ROW_INCHES = 0.19


def csv_files(folder: Path) -> list[Path]:
    return [folder / f"{name}.csv" for name in _TABLES]


def write_comparison(comparison: ModelComparison, folder: Path) -> None:
    study, tables = comparison.study, (comparison.ranking, comparison.calibration, comparison.misclassified)
    for path, table in zip(csv_files(folder), tables, strict=True):
        write_text(path, csv_text(with_sources(table, comparison), ["model", "head"]))
    calibration = partial(_draw_calibration, comparison=comparison)
    save_figure(calibration, study, folder / "calibration", _CALIBRATION_METHOD)
    save_figure(partial(_draw_misclassified, comparison=comparison), study, folder / "misclassified")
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


def _draw_calibration(figure: Figure, comparison: ModelComparison) -> str:
    ranked, calibrated = _panels(figure, comparison, 2, shared=False)
    by_model = dict(list(comparison.calibration.groupby("model")))
    for name, (label, colour, dashes, marker) in _looks(comparison).items():
        violating, bins = comparison.scores[name].violating, by_model[name]
        if 0 < violating[comparison.weights > 0].mean() < 1:
            flagged = roc_curve(violating, comparison.largest[name], sample_weight=comparison.weights)[:2]
            ranked.plot(*flagged, color=colour, linestyle=dashes)
        share = bins["violating_share"]
        calibrated.vlines(bins["mean_score"], bins["ci_low"], bins["ci_high"], color=colour, linewidth=0.7, alpha=0.6)
        calibrated.plot(bins["mean_score"], share, label=label, color=colour, linestyle=dashes, marker=marker)
    ranked.set(title="(a) ROC curve", xlabel="Share of legitimate comments flagged")
    ranked.set_ylabel("Share of violating ones flagged")
    calibrated.set(title="(b) Calibration", xlabel="Mean score", ylabel="Share that violates")
    for axes in (ranked, calibrated):
        axes.plot([0, 1], [0, 1], color="#999999", linewidth=0.8, zorder=1.6)
    _legend(figure, calibrated)
    return "How the models rank, and what their scores mean"


def _draw_misclassified(figure: Figure, comparison: ModelComparison) -> str:
    by_policy = list(comparison.misclassified.groupby("policy", sort=False))
    panels, looks = _panels(figure, comparison, len(by_policy), shared=True), _looks(comparison)
    for axes, (policy, summary) in zip(panels, by_policy, strict=True):
        for name, rows in summary.groupby("model", sort=False):
            curve(axes, rows, "review_ratio", "misclassified_pct", looks[str(name)])
        axes.set(title=policy_label(str(policy)), xlabel=RATIO_LABEL)
    panels[0].set_ylabel(PERCENT_LABEL)
    _legend(figure, panels[0])
    return "A better model, or more reviewers"


def _looks(comparison: ModelComparison) -> dict[str, Look]:
    names = list(comparison.scores)
    labels = [f"{n}. {textwrap.wrap(printable(name), 100, max_lines=1)[0]}" for n, name in enumerate(names, 1)]
    return dict(zip(names, numbered_looks(labels), strict=True))


def _panels(figure: Figure, comparison: ModelComparison, count: int, shared: bool) -> list[Axes]:
    """Return axes that stand side by side, above a strip for the legend."""
    legend = _LEGEND_ROW_INCHES * len(comparison.scores)
    figure.set_size_inches(max(7.2, 2.2 * count), 3.9 + legend)
    top = figure.subfigures(2, 1, height_ratios=[3, legend], squeeze=False)[0, 0]
    return list(top.subplots(1, count, sharey=shared, squeeze=False)[0])


def _legend(figure: Figure, axes: Axes) -> None:
    figure.subfigs[1].legend(*axes.get_legend_handles_labels(), loc="center", fontsize=8, borderpad=0)
