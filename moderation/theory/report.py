"""From the runs of an experiment on the typed model to its figure, tables and verdicts."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from types import ModuleType

import pandas as pd

from moderation.presenting.canvas import Drawing
from moderation.presenting.documents import latex_table, markdown_cell
from moderation.presenting.looks import Looks
from moderation.presenting.saving import save_figure
from moderation.presenting.settings import FigureSettings
from moderation.presenting.text import csv_text, markdown_text, method, pipe_table, titled
from moderation.presenting.verdicts import Finding
from moderation.runtime.console import printable
from moderation.runtime.files import write_text
from moderation.theory import figures
from moderation.theory.registry import TYPED_POLICIES, experiment_module, verdicts_file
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

    @cached_property
    def drawings(self) -> dict[str, Drawing]:
        draw = partial(getattr(figures, self.name.replace("-", "_")), summary=self.summary)
        looks = Looks(self.summary.each_run["policy"], known=TYPED_POLICIES)
        return {self.name: Drawing(draw, self.summary, looks, looks.policies)}

    def write(self, folder: Path, settings: FigureSettings) -> None:
        summary, stem, drawing = self.summary, folder / self.name, self.drawings[self.name]
        write_text(stem.with_suffix(".csv"), csv_text(self.table, ["instance", "policy"]))
        write_text(verdicts_file(folder, self.name), csv_text(self.findings.assign(source=summary.source)))
        if summary.curve_names:
            write_text(folder / f"{self.name}-curves.csv", csv_text(summary.curves.assign(source=summary.source)))
        page = f"# {titled(self.name, summary)}\n\n{self.text(markdown_text, markdown_cell)}\n"
        write_text(stem.with_suffix(".md"), page)
        table = latex_table(self.name, self.name, summary, drawing.looks, self.module.brief(summary))
        write_text(stem.with_suffix(".tex"), table)
        save_figure(drawing, stem, settings)
