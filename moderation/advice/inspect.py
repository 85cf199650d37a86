"""`moderation inspect`: how a file is understood, and the command that would read it."""

import shlex
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from moderation.advice.compare.score_quality import auc
from moderation.advice.compare.stored import LARGEST
from moderation.formats.scores import Heads, largest
from moderation.presenting.text import Block, terminal_text, with_interval
from moderation.reading import (
    Diagnosis,
    InputTable,
    Layout,
    diagnose,
    is_complete,
    notice_newest_first,
    roles_of,
    rows_as_understood,
    shortened,
)
from moderation.runtime.console import Caveat, collecting_notices, notice
from moderation.runtime.errors import Doubt, ModerationError
from moderation.runtime.spelling import COLUMN, listed, spelled

_MOST_STEPS = 5
_STARTS = {
    "scores": "replay {}",
    "comments": "score {} --model detoxify:original --out scores.parquet",
    "labels": "replay SCORES --labels {}",
    "capacity": "replay SCORES --capacity {}",
    "roster": "replay SCORES --time COLUMN --handle-seconds S --roster {}",
}


@dataclass
class Inspection:
    file: str
    rows: int
    columns: list[dict[str, str]]
    labelled: int | None = None
    violating: int | None = None
    violating_pct: float | None = None
    heads: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """These are the guesses that were made."""
    doubts: list[str] = field(default_factory=list)
    """These are the warnings, and whatever stops the next command."""
    next: str = ""
    ready: bool = True
    """Whether the next command runs as it stands."""
    understood: list[dict[str, Any]] = field(default_factory=list)
    """These are a few rows as they were understood, beside their cells."""

    def text(self) -> str:
        parts: list[Block] = [f"{self.file}: {self.rows:,} rows.", pd.DataFrame(self.columns)]
        if self.labelled:
            parts.append(f"{self.violating:,} of {self.labelled:,} labelled rows violate ({self.violating_pct:.2f}%).")
        if self.heads:
            parts.append(pd.DataFrame(map(_head_cells, self.heads)))
            if self.labelled:
                parts.append("The AUC is the chance that a violating row outscores another. It has a 95% interval.")
        for title, items in [("Notes", self.notes), ("Doubts", self.doubts or ["None."])]:
            lines = ("- " + item.removeprefix(f"{self.file}: ").replace("\n", "\n  ") for item in items)
            parts += ["\n".join([f"{title}:", *lines])] if items else []
        if self.understood:
            parts += ["A few rows as they were understood, beside their cells:", pd.DataFrame(self.understood)]
        heading = "Next" if self.ready else "Next, once the doubts are settled and any word in capitals is filled in"
        return terminal_text([*parts, f"{heading}:\n  {self.next}"])


def inspect_file(path: Path, layout: Layout) -> Inspection:
    with collecting_notices() as notices:
        found, kind, _ = diagnosis = diagnose(path, layout)
        roles = roles_of(found, kind)
        if kind == "scores":
            notice_newest_first(found.table)
        else:
            remedy = f"If one is, give {spelled(score=COLUMN)}."
            taken_for = "a roster" if kind == "roster" else f"a table of {kind}"
            notice(f"No column is plainly a model's score, so this is taken for {taken_for}. {remedy}")
    table = found.table
    columns = [
        {"column": listed([name]), "role": roles.get(name, "not used"), "example": _example(table, name)}
        for name in table.names
    ]
    if vectors := found.reading.vectors:
        ends = " to ".join(dict.fromkeys(listed([name]) for name in (vectors.names[0], vectors.names[-1])))
        columns.append({"column": ends, "role": "vector", "example": _example(vectors, vectors.names[0])})
    inspection = Inspection(str(path), len(table), columns, heads=_heads(found.heads, found.marks))
    if (marks := found.marks) is not None and (labelled := int((~np.isnan(marks)).sum())):
        inspection.labelled, inspection.violating = labelled, int((marks == 1).sum())
        inspection.violating_pct = 100 * inspection.violating / labelled
    inspection.notes = [one for one in notices if not isinstance(one, Caveat)]
    inspection.next, inspection.ready, doubts = next_command(path, layout, diagnosis, notices)
    inspection.doubts = list(dict.fromkeys(_warnings(notices) + doubts))
    inspection.understood = rows_as_understood(found, kind)
    return inspection


def _warnings(notices: list[str]) -> list[str]:
    return [one.removeprefix("Warning: ") for one in notices if isinstance(one, Caveat)]


def _example(table: InputTable, name: str) -> str:
    sample = table.sample
    return shortened(sample.written(name)[int(sample.filled(name).argmax())].as_py())


def _heads(heads: Heads, marks: np.ndarray | None) -> list[dict[str, Any]]:
    rows = []
    for head, scores in (heads | ({LARGEST: largest(heads)} if len(heads) > 1 else {})).items():
        known = ~np.isnan(scores)
        used = np.zeros_like(known) if marks is None else known & ~np.isnan(marks)
        area = auc(marks[used] == 1, scores[used]) if marks is not None and used.any() else [np.nan] * 3
        ends = [scores[known].min(), scores[known].max()] if known.any() else [np.nan] * 2
        numbers = zip(("auc", "auc_ci_low", "auc_ci_high", "lowest", "highest"), [*area, *ends], strict=True)
        row = {key: None if np.isnan(number) else float(number) for key, number in numbers}
        rows.append({"head": head, **row, "missing": int((~known).sum())})
    return rows


def _head_cells(head: dict[str, Any]) -> dict[str, str]:
    area = "" if head["auc"] is None else with_interval(head["auc"], head["auc_ci_low"], head["auc_ci_high"], ".3f")
    ends = "" if head["lowest"] is None else f"{head['lowest']:.3g} to {head['highest']:.3g}"
    return {"head": head["head"], "AUC": area, "range": ends, "rows without": f"{head['missing']:,}"}


class NextCommand(NamedTuple):
    command: str
    ready: bool
    doubts: list[str]
    """These are all the doubts on the way. Some show only once others are settled."""


def next_command(path: Path, layout: Layout, diagnosis: Diagnosis, notices: list[str]) -> NextCommand:
    """Return the command with the likeliest remedy of each doubt, and of each warning among the `notices`."""
    options, doubts = layout.given(), list(map(str, diagnosis.doubts))
    for _ in range(_MOST_STEPS):
        mends = [one.mend for one in notices if isinstance(one, Caveat) and one.mend][:1]  # It may settle the others.
        mends += [doubt.mend for doubt in diagnosis.doubts if isinstance(doubt, Doubt)]
        earlier, options = options, options | {name: value for mend in mends for name, value in mend.items()}
        if options == earlier or not is_complete(options) or "estimate" in options:  # The estimate has its own checks.
            break
        try:
            with collecting_notices() as notices:
                diagnosis = diagnose(path, Layout(**options))
        except ModerationError:
            break
        doubts += [*_warnings(notices), *map(str, diagnosis.doubts)]
    command = f"moderation {_STARTS[diagnosis.kind].format(shlex.quote(str(path)))} {spelled(**options)}".strip()
    ready = diagnosis.kind in ("scores", "comments") and not diagnosis.doubts
    return NextCommand(command, ready, doubts)
