"""Tables and captions for people to read, in a terminal or as Markdown."""

import json
import math
import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, Protocol, cast

import pandas as pd

from moderation import published
from moderation.formats.runs import Study
from moderation.runtime.console import printable

Block = str | pd.DataFrame
"""A paragraph or a table, which a terminal or a page can show."""


class Provenance(Protocol):
    """What a caption tells of the runs behind it."""

    @property
    def source(self) -> str: ...
    @property
    def synthetic(self) -> bool: ...
    @property
    def preview(self) -> bool: ...
    @property
    def runs(self) -> int: ...
    @property
    def seed(self) -> int: ...


def with_interval(mean: float, ci_low: float, ci_high: float, style: str) -> str:
    return f"{mean:{style}}" + ("" if pd.isna(ci_low) else f" [{ci_low:{style}}, {ci_high:{style}}]")


def ends_of(table: pd.DataFrame, measure: str, kind: str = "") -> list[str]:
    """Return the columns of the measure's interval. They carry its name, unless it is the table's main measure."""
    prefix = f"{measure}_" if f"{measure}_ci_low" in table else ""
    return [f"{prefix}{kind}ci_low", f"{prefix}{kind}ci_high"]


def cells(table: pd.DataFrame, measure: str, style: str, kind: str = "") -> list[str]:
    """Return each row's mean with its interval."""
    rows = table[[measure, *ends_of(table, measure, kind)]].to_numpy()
    return [with_interval(mean, low, high, style) for mean, low, high in rows]


def titled(title: str, study: Provenance) -> str:
    return title + (" (synthetic data)" if study.synthetic else "") + (" (preview)" if study.preview else "")


def data_mark(study: Provenance) -> str:
    """Return what a figure with no title and no footer must still say of its data, or nothing if that is real."""
    kinds = [kind for kind in ("synthetic", "stand_in", "resampled") if getattr(study, kind, False)]
    words = [*(f"{kind.replace('_', '-')} data" for kind in kinds[:1]), *(["preview"] if study.preview else [])]
    return ", ".join(words).capitalize()


def stream_summary(study: Study) -> str:
    interval = " [{violating_pct_ci_low:.2f}, {violating_pct_ci_high:.2f}]"
    ends = interval.format(**study.few_labels) if study.basis else ""
    return f"{study.online_rows:,} comments, {study.violating_pct:.2f}%{ends} violating."


def method(study: Provenance) -> str:
    if study.runs == 1:
        return f"One run (seed {study.seed}), so no intervals."
    return f"Mean of {study.runs:,} paired runs (seed {study.seed}), with 95% intervals."


def opening(study: Study) -> str:
    return f"{study.source}\n{stream_summary(study)} {method(study)}"


def duration(seconds: float) -> str:
    """Return a length of time in the unit that suits it.

    >>> [duration(seconds) for seconds in (0.04, 45, 750, 9000, 500_000)]
    ['0 s', '45 s', '12.5 min', '2.5 h', '5.8 days']
    """
    units = [(48 * 3600, 24 * 3600, "days"), (2 * 3600, 3600, "h"), (100, 60, "min"), (-math.inf, 1, "s")]
    size, unit = next((size, unit) for least, size, unit in units if seconds >= least)
    return f"{round(seconds / size, 1):,g} {unit}"


def terminal_text(blocks: Iterable[Block]) -> str:
    return printable("\n\n".join(block if isinstance(block, str) else pipe_table(block) for block in blocks))


def ratio_table(cells: pd.DataFrame) -> pd.DataFrame:
    """Lay percentages out as the paper does: policies down, and ratios across. If any are the paper's, only those."""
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
    """Return a Markdown table, padded so that it also reads well as plain text."""
    from tabulate import tabulate  # Loading it would slow the commands that print JSON.

    rows = [list(table.columns), *table.astype(str).map(escape).to_numpy().tolist()]  # As headers they would be wider.
    rule, header, *lines = tabulate(rows, (), "github", disable_numparse=True, preserve_whitespace=True).split("\n")
    return "\n".join([header, rule, *lines])


def markdown_text(text: str) -> str:
    """Escape a user's text, which must not become markup or a link."""
    return re.sub(r"([\\`*_\[\]<>&|$~#!@])", r"\\\1", text).replace("://", r"\://")


def csv_text(table: pd.DataFrame, users_columns: Sequence[str] = ()) -> str:
    """Return the table as CSV. In `users_columns`, an apostrophe precedes what a spreadsheet would run as a formula."""
    quoted = {name: _without_formulas(table[name]) for name in users_columns if name in table}
    write: Callable[..., str] = partial(cast(Any, table.assign(**quoted).to_csv), index=False, float_format="%.10g")
    if "\r" not in (text := write(lineterminator="\n")):
        return text
    pieces = write(lineterminator="\r\n").split('"')  # Before 3.11.9, Python quotes only a line's own ending.
    return '"'.join(piece if at % 2 else piece.replace("\r\n", "\n") for at, piece in enumerate(pieces))


def _without_formulas(cells: pd.Series) -> pd.Series:
    formula = r"^(\s*[=+\-@]|[\t\r])"
    if pd.api.types.is_string_dtype(cells):
        return cells.str.replace(formula, r"'\1", regex=True)
    return cells.map(lambda cell: re.sub(formula, r"'\1", cell) if isinstance(cell, str) else cell)


def json_list(table: pd.DataFrame) -> str:
    rows = table.astype(object)
    return json.dumps(rows.where(rows.notna(), None).to_dict("records"), indent=2)
