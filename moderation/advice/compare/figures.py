"""The figures that compare models. Each function draws into a figure and returns the title."""

import textwrap

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from sklearn.metrics import roc_curve

from moderation.advice.compare.numbers import ModelComparison
from moderation.presenting.style import PERCENT_LABEL, RATIO_LABEL, Look, curve, numbered_looks, policy_label
from moderation.runtime.console import printable

CALIBRATION_METHOD = "Each comment's largest score, in ten equal bins. Bars are 95% intervals."
_LEGEND_ROW_INCHES = 0.19


def calibration(figure: Figure, comparison: ModelComparison) -> str:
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


def misclassified(figure: Figure, comparison: ModelComparison) -> str:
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
