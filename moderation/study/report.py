"""From a study's stored runs to everything that a reader sees."""

import json
import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from moderation.presenting.canvas import Drawing
from moderation.presenting.documents import write_table
from moderation.presenting.saving import save_figure
from moderation.presenting.settings import FigureSettings
from moderation.presenting.text import csv_text, method, pipe_table, ratio_table
from moderation.presenting.verdicts import CLAIMED, CLOSE, NOT_TESTED
from moderation.runtime.console import printable
from moderation.runtime.files import write_text
from moderation.study.comparison import beside_published, compare
from moderation.study.page import PAGE, write_page
from moderation.study.registry import FIGURES, MAIN_FIGURE, presentation_of
from moderation.study.results import Results
from moderation.study.sentences import opening, too_small

_SCOPE = (
    "A verdict speaks of the data named above. It tests the paper only on the paper's data, model and settings. The "
    "default confidence bounds were chosen for their closeness to the paper's table on a stand-in stream. They were "
    "fixed before we had any of the paper's online set."
)
_RULES = (
    f"A number *matches* if our mean rounds to it, and is *close* if our mean is within {CLOSE:.0%} of it. It is "
    "*unclear* if our interval is too wide to tell; more runs settle that. A claim *holds* if the intervals support it "
    "at every setting, *fails* if they contradict it at one, and is *unclear* otherwise. Brackets hold a "
    "95% interval."
)
_RATIO_TABLE, _COMPARISON = "review-ratio-table", "comparison"


def csv_files(folder: Path) -> list[Path]:
    return [folder / f"{name}.csv" for name in (*FIGURES, _RATIO_TABLE, _COMPARISON)]


def headline(results: Results, folder: Path) -> str:
    """Return the result in words and as a table, and say where the rest is."""
    return printable(
        f"{textwrap.fill(' '.join(opening(results, compare(results))), 100, break_on_hyphens=False)}\n\n"
        f"{results.study.source}\nPercent misclassified. {method(results.study)}\n\n"
        f"{pipe_table(ratio_table(beside_published(results)))}\n\n"
        f"The main figure: {folder / f'{MAIN_FIGURE}.png'}\nOpen the report: {folder / PAGE}"
    )


@dataclass(frozen=True)
class StudyReport:
    results: Results
    folder: Path

    def text(self) -> str:
        return headline(self.results, self.folder)

    @property
    def drawings(self) -> dict[str, Drawing]:
        return {name: self.results.drawing(name) for name in self.results.runs}

    def write(self, folder: Path, settings: FigureSettings) -> None:
        _write_report(self.results, folder, settings)


def _write_report(results: Results, folder: Path, settings: FigureSettings) -> None:
    study, looks = results.study, results.looks

    def write_csv(name: str, table: pd.DataFrame) -> None:
        write_text(folder / f"{name}.csv", csv_text(table.assign(source=study.source), ["policy", "head"]))

    for name, summary in results.summaries.items():
        write_csv(name, summary)
        save_figure(results.drawing(name), folder / name, settings)
        if hasattr(presentation := presentation_of(name), "write_more"):
            presentation.write_more(summary, study, looks, folder)

    cells, comparison = beside_published(results), compare(results)
    write_csv(_RATIO_TABLE, cells)
    caveats = [too_small(results)] if results.is_too_small else []
    write_table(folder / _RATIO_TABLE, "Percent misclassified", study, looks, ratio_table(cells), *caveats)
    write_csv(_COMPARISON, comparison)
    write_table(folder / _COMPARISON, "The paper and this study", study, looks, comparison, *caveats, _SCOPE, _RULES)
    write_text(folder / "metrics.json", json.dumps(_metrics(results, comparison), indent=2) + "\n")
    write_page(results, comparison, ratio_table(cells), [_SCOPE, _RULES], folder)


def write_dvc_metrics(results: Results, folder: Path) -> None:
    """Write the few numbers that DVC shows. Under the study's name, their columns need no path to tell them apart."""
    numbers = {f"{policy}_pct": percent for policy, percent in _at_the_largest_ratio(results)[1].items()}
    data = {"comments": results.study.online_rows} | ({"data": "synthetic"} if results.study.synthetic else {})
    write_text(folder / "headline.json", json.dumps({folder.name: numbers | data}, indent=2) + "\n")


def _at_the_largest_ratio(results: Results) -> tuple[float, dict[Any, float]]:
    """Return the main figure's largest review ratio, and each policy's percent misclassified there."""
    summary = results.summaries[MAIN_FIGURE]
    rows = summary[summary["review_ratio"] == summary["review_ratio"].max()]
    return rows["review_ratio"].iloc[0], rows.set_index("policy")["misclassified_pct"].round(4).to_dict()


def _metrics(results: Results, comparison: pd.DataFrame) -> dict[str, object]:
    """Return each policy at the largest review ratio, and how many published claims hold."""
    ratio, percents = _at_the_largest_ratio(results)
    claims = comparison.loc[comparison["published"] == CLAIMED, "verdict"].tolist()
    return {
        "source": results.study.source,
        "runs": results.study.runs,
        "review_ratio": ratio,
        "misclassified_pct": percents,
        "claims": {"hold": claims.count("holds"), "not_tested": claims.count(NOT_TESTED), "of": len(claims)},
    }
