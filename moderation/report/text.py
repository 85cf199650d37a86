"""Tables and captions for people to read, in a terminal or as Markdown."""

import json
import re
from collections.abc import Callable, Sequence
from typing import Protocol

import pandas as pd

from moderation import published


class Provenance(Protocol):
    """What a caption tells of the runs behind it."""

    @property
    def source(self) -> str: ...
    @property
    def synthetic(self) -> bool: ...
    @property
    def runs(self) -> int: ...
    @property
    def seed(self) -> int: ...


def with_interval(mean: float, ci_low: float, ci_high: float, style: str) -> str:
    return f"{mean:{style}}" + ("" if pd.isna(ci_low) else f" [{ci_low:{style}}, {ci_high:{style}}]")


def cells(table: pd.DataFrame, measure: str, style: str) -> list[str]:
    """Each row's mean with its interval, whose columns carry the measure's name unless it is the table's main one."""
    prefix = f"{measure}_" if f"{measure}_ci_low" in table else ""
    rows = table[[measure, f"{prefix}ci_low", f"{prefix}ci_high"]].to_numpy()
    return [with_interval(mean, low, high, style) for mean, low, high in rows]


def titled(title: str, study: Provenance) -> str:
    return f"{title} (synthetic data)" if study.synthetic else title


def method(study: Provenance) -> str:
    if study.runs == 1:
        return f"One run (seed {study.seed}), so no intervals."
    return f"Mean of {study.runs:,} paired runs (seed {study.seed}), with 95% intervals."


def ratio_table(cells: pd.DataFrame) -> pd.DataFrame:
    """`beside_published` laid out as in the paper: policies down, and the paper's ratios across if they were run."""
    in_paper = cells[cells["review_ratio"].isin(published.REVIEW_RATIOS)]
    rows = []
    for policy, group in (in_paper if len(in_paper) else cells).groupby("policy", sort=False):
        ours, paper = {"review ratio": str(policy)}, {"review ratio": "  in the paper"}
        for cell in group.to_dict("records"):
            column, radius = f"{cell['review_ratio']:g}", cell["ci_high"] - cell["misclassified_pct"]
            ours[column] = f"{cell['misclassified_pct']:.2f}" + ("" if pd.isna(radius) else f" ± {radius:.2f}")
            paper[column] = "" if pd.isna(cell["published_pct"]) else f"{cell['published_pct']:.1f}"
        rows += [ours, paper] if group["published_pct"].notna().any() else [ours]
    return pd.DataFrame(rows)


def pipe_table(table: pd.DataFrame, escape: Callable[[str], str] = str) -> str:
    """A Markdown table, padded so that it also reads well as plain text."""
    lines = [list(table.columns), *table.astype(str).map(escape).to_numpy().tolist()]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines)


def markdown_text(text: str) -> str:
    """A user's text, which must not become markup or a link."""
    return re.sub(r"([\\`*_\[\]<>&|$~#!@])", r"\\\1", text).replace("://", r"\://")


def csv_text(table: pd.DataFrame, users_columns: Sequence[str] = ()) -> str:
    """In those of `users_columns` that it has, an apostrophe goes before what a spreadsheet would run as a formula."""
    quoted = {
        name: table[name].str.replace(r"^(\s*[=+\-@]|[\t\r])", r"'\1", regex=True)
        for name in users_columns
        if name in table
    }
    return table.assign(**quoted).to_csv(index=False, float_format="%.10g", lineterminator="\n")


def json_list(table: pd.DataFrame) -> str:
    rows = table.astype(object)
    return json.dumps(rows.where(rows.notna(), None).to_dict("records"), indent=2)
