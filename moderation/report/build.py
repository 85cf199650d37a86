"""From a study's stored runs to everything that a reader sees."""

import json
from functools import partial
from pathlib import Path

import pandas as pd

from moderation.console import printable
from moderation.files import write_text
from moderation.report.comparison import beside_published, compare
from moderation.report.figures import FIGURES
from moderation.report.results import Results
from moderation.report.style import save_figure
from moderation.report.text import csv_text, markdown_page, method, pipe_table, ratio_table
from moderation.report.verdicts import CLAIMED, CLOSE

_SCOPE = (
    "A verdict speaks of the data named above. It tests the paper only on the paper's data, model and settings. The "
    "default confidence bounds were chosen for their closeness to the paper's table on a stand-in stream, so "
    "agreement with that table is in part a fit."
)
_RULES = (
    f"A number *matches* if a value in our interval rounds to it, and is *close* if our mean is within {CLOSE:.0%} of "
    "it. A claim *holds* if the intervals support it at every setting, *fails* if they contradict it at one, and is "
    "*unclear* otherwise. A gap is the paired difference in misclassifications: negative supports the claim."
)
_RATIO_TABLE, _COMPARISON = "review-ratio-table", "comparison"


def csv_files(folder: Path) -> list[Path]:
    return [folder / f"{name}.csv" for name in (*FIGURES, _RATIO_TABLE, _COMPARISON)]


def headline(results: Results, folder: Path) -> str:
    """The result table, and where the rest is."""
    figures = "".join(f"\n  {folder / name}.png" for name in FIGURES)
    return printable(
        f"{results.study.source}\nPercent misclassified. {method(results.study)}\n\n"
        f"{pipe_table(ratio_table(beside_published(results)))}\n\n"
        f"Figures, each also as PDF and CSV:{figures}\nThe paper's claims, with verdicts:\n  {folder / _COMPARISON}.md"
    )


def write_report(results: Results, folder: Path) -> None:
    study = results.study

    def write_csv(name: str, table: pd.DataFrame) -> None:
        write_text(folder / f"{name}.csv", csv_text(table.assign(source=study.source)))

    for name, draw in FIGURES.items():
        write_csv(name, results.summaries[name])
        save_figure(partial(draw, summary=results.summaries[name], study=study), study, folder / name)

    cells, comparison = beside_published(results), compare(results)
    write_csv(_RATIO_TABLE, cells)
    write_text(folder / f"{_RATIO_TABLE}.md", markdown_page("Percent misclassified", study, ratio_table(cells)))
    write_csv(_COMPARISON, comparison)
    write_text(
        folder / f"{_COMPARISON}.md", markdown_page("The paper and this study", study, comparison, _SCOPE, _RULES)
    )
    write_text(folder / "metrics.json", json.dumps(_metrics(results, comparison), indent=2) + "\n")


def _metrics(results: Results, comparison: pd.DataFrame) -> dict[str, object]:
    """The headline numbers: each policy at the largest review ratio, and how many published claims hold."""
    summary = results.summaries["review-ratio"]
    ratio = summary["review_ratio"].max()
    percents = summary[summary["review_ratio"] == ratio].set_index("policy")["misclassified_pct"]
    claims = comparison.loc[comparison["published"] == CLAIMED, "verdict"]
    return {
        "source": results.study.source,
        "runs": results.study.runs,
        "review_ratio": ratio,
        "misclassified_pct": percents.round(4).to_dict(),
        "claims": {"hold": int((claims == "holds").sum()), "of": len(claims)},
    }
