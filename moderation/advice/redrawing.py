"""Drawing the results that a folder stores, without simulating: all of them as files, or one for the caller."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from moderation.advice.compare.pages import ComparisonReport
from moderation.advice.compare.stored import read_comparison
from moderation.advice.sweep.pages import SweepReport
from moderation.advice.sweep.stored import read_sweep
from moderation.formats.runs import COMPARISON, SWEEP, runs_file, theory_runs
from moderation.presenting.canvas import Canvas
from moderation.presenting.saving import Report
from moderation.runtime.errors import InvalidCall, ModerationError
from moderation.settings.section import listed_values
from moderation.study.registry import FIGURES
from moderation.study.report import StudyReport
from moderation.study.results import read_results
from moderation.theory.registry import EXPERIMENTS, OWN_INSTANCE
from moderation.theory.summary import read_summary


def reports_in(folder: Path) -> list[Report]:
    """Return a report for each kind of result in the folder. A study comes last, since its page shows the others."""
    reports = list[Report]()
    for name in (*EXPERIMENTS, OWN_INSTANCE):
        if (file := runs_file(folder, theory_runs(name))).exists():
            from moderation.theory.report import TheoryReport  # It loads the policies, which nothing else here needs.

            reports.append(TheoryReport(name, read_summary(file)))
    if (file := runs_file(folder, COMPARISON)).exists():
        reports.append(ComparisonReport(read_comparison(file)))
    if (file := runs_file(folder, SWEEP)).exists():
        reports.append(SweepReport(read_sweep(file)))
    if any(runs_file(folder, name).exists() for name in FIGURES):
        reports.append(StudyReport(read_results(folder), folder))
    if not reports:
        raise ModerationError(
            f"{folder / 'runs'}: no stored runs. Give a folder that the pipeline has written, or the --out of "
            "reproduce, demo, compare, sweep or theory. Versions before 0.3 stored no runs for compare and theory, so "
            "run those once more."
        )
    return reports


def plot(
    study: str | PathLike[str],
    figure: str,
    *,
    policies: str | Sequence[str] | None = None,
    labels: Mapping[str, str] | Sequence[str] | None = None,
    ax: Any = None,
    published: bool = False,
) -> Figure:
    """Draw one figure of a study's folder from its stored runs, by matplotlib's present settings.

    It has no title and no footer. docs/reference/figures.md describes the arguments.

    >>> plot("experiments/demo", "review-ratio", labels={"colbacid": "Ours"}).savefig("main.pdf")  # doctest: +SKIP
    """
    if not isinstance(study, str | PathLike):
        raise InvalidCall(f"A study is the path of its folder, not a {type(study).__name__}.")
    drawings = {name: one for report in reports_in(Path(study)) for name, one in report.drawings.items()}
    if not isinstance(figure, str) or (drawing := drawings.get(figure.replace("_", "-"))) is None:
        raise InvalidCall(f"{study} has no figure {figure!r:.60}. Choose from: {', '.join(drawings)}.")
    shown = (
        None if policies is None else _checked(list(dict.fromkeys(listed_values(policies))), drawing.policies, figure)
    )
    named = _labels_by_policy(labels, shown or drawing.policies, drawing.looks.policies)
    given = [] if ax is None else list(np.ravel(np.array(ax, dtype=object)))
    if ax is not None and not (given and all(isinstance(one, Axes) for one in given)):
        raise InvalidCall(f"ax= takes an Axes of matplotlib's, or one for each panel, not {ax!r:.60}.")
    canvas = Canvas(given[0].figure.figure if given else _new_figure(), drawing.looks.chosen(shown, named), True, given)
    canvas.published = bool(published)
    drawing.bare_on(canvas)
    return canvas.figure


def _new_figure() -> Figure:
    from matplotlib import pyplot  # It picks a backend, which only a figure that may be shown needs.

    return pyplot.figure()


def _checked(wanted: list[Any], available: Sequence[str], owner: str) -> list[str]:
    if unknown := [one for one in wanted if one not in available] or ([] if wanted else [wanted]):
        choices = f"Choose from: {', '.join(available)}." if available else "It does not go by policy."
        raise InvalidCall(f"{owner} has no policy {unknown[0]!r:.200}. {choices}")
    return wanted


def _labels_by_policy(labels: Any, shown: Sequence[str], known: Sequence[str]) -> dict[str, str]:
    """A dictionary may name any policy of the folder, so that one serves all its figures."""
    if isinstance(labels, Mapping):
        return {policy: str(labels[policy]) for policy in _checked(list(labels), known, "The study")} if labels else {}
    if (given := listed_values(labels)) and len(given) != len(shown):
        raise InvalidCall(f"Give labels= as a dictionary, or as one label for each of: {', '.join(shown)}.")
    return dict(zip(shown, map(str, given), strict=False))
