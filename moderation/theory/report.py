"""From the runs of an experiment on the typed model to its figure, tables and verdicts."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from types import ModuleType

import pandas as pd

from moderation.presenting.documents import latex_table, markdown_cell
from moderation.presenting.style import save_figure
from moderation.presenting.text import csv_text, markdown_text, method, pipe_table, titled
from moderation.presenting.verdicts import Finding
from moderation.runtime.console import printable
from moderation.runtime.files import write_text
from moderation.theory.registry import experiment_module, verdicts_file
from moderation.theory.summary import Summary


@dataclass(frozen=True)
class TheoryReport:
    name: str
    summary: Summary

    @cached_property
    def module(self) -> ModuleType:
        return experiment_module(self.name)

    @cached_property
    def table(self) -> pd.DataFrame:
        """The rows of the CSV and of the JSON."""
        extend = getattr(self.module, "with_published", lambda table: table)
        return extend(self.summary.table).assign(seed=self.summary.seed, source=self.summary.source)

    @cached_property
    def findings(self) -> pd.DataFrame:
        return pd.DataFrame([(self.name, *one) for one in self.module.findings(self.summary)], columns=Finding._fields)

    def text(self, escape: Callable[[str], str] = printable, escape_cell: Callable[[str], str] = printable) -> str:
        tables = [self.module.brief(self.summary), self.findings.drop(columns="topic")]
        shown = [pipe_table(table, escape_cell) for table in tables if len(table)]
        return "\n\n".join([f"{escape(self.summary.source)} {method(self.summary)}", *shown])

    def write(self, folder: Path) -> None:
        summary, stem = self.summary, folder / self.name
        write_text(stem.with_suffix(".csv"), csv_text(self.table, ["instance", "policy"]))
        write_text(verdicts_file(folder, self.name), csv_text(self.findings.assign(source=summary.source)))
        if summary.curve_names:
            write_text(folder / f"{self.name}-curves.csv", csv_text(summary.curves.assign(source=summary.source)))
        page = f"# {titled(self.name, summary)}\n\n{self.text(markdown_text, markdown_cell)}\n"
        write_text(stem.with_suffix(".md"), page)
        write_text(stem.with_suffix(".tex"), latex_table(self.name, summary, self.module.brief(summary)))
        save_figure(partial(self.module.draw, summary=summary), summary, stem)
