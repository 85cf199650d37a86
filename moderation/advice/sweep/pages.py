"""A sweep as a reader sees it: in a terminal, and as a table and a heat map."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from moderation.advice.sweep.stored import Sweep
from moderation.formats.runs import SWEEP
from moderation.presenting.canvas import Canvas, Drawing
from moderation.presenting.documents import latex_table
from moderation.presenting.heat_map import HOW_TO_READ, as_words, heat_map
from moderation.presenting.looks import Looks
from moderation.presenting.saving import save_figure
from moderation.presenting.settings import FigureSettings
from moderation.presenting.text import cells, csv_text, method, opening, terminal_text
from moderation.runtime.console import counted
from moderation.runtime.files import write_text

_PICKED = "The best setting was picked on this very stream, so check it on other comments before you rely on it."


@dataclass(frozen=True)
class SweepReport:
    sweep: Sweep

    def text(self) -> str:
        return terminal_text([self._answer(), opening(self.sweep.study), self._shown(), _PICKED])

    @property
    def drawings(self) -> dict[str, Drawing]:
        study, table = self.sweep.study, self.sweep.table
        looks = Looks([table["policy"].iloc[0], table["baseline"].iloc[0]], study.appearances)
        return {SWEEP: Drawing(self._draw, study, looks, looks.policies[:1], how=f"{method(study)} {HOW_TO_READ}")}

    def write(self, folder: Path, settings: FigureSettings) -> None:
        (study, table, parameters), drawing = self.sweep, self.drawings[SWEEP]
        write_text(folder / f"{SWEEP}.csv", csv_text(table, ["policy", "baseline", *parameters]))
        policy, baseline = map(drawing.looks.label, table[["policy", "baseline"]].iloc[0])
        title = f"{policy} over a grid of its parameters"
        write_text(folder / f"{SWEEP}.tex", latex_table(SWEEP, title, study, Looks(), self._shown(baseline)))
        save_figure(drawing, folder / SWEEP, settings)

    def _draw(self, canvas: Canvas) -> str:
        table = self.sweep.table
        heat_map(canvas, table, [*self.sweep.parameters, "review_ratio"])
        ratio = f", at review ratio {table['review_ratio'].iloc[0]:g}" if table["review_ratio"].nunique() == 1 else ""
        return f"{canvas.looks.label(table['policy'].iloc[0])} over a grid of its parameters{ratio}"

    def _shown(self, baseline: str | None = None) -> pd.DataFrame:
        table = self.sweep.table
        columns = {name: as_words(table[name]) for name in self.sweep.parameters}
        columns |= {"review ratio": as_words(table["review_ratio"])}
        columns |= {"misclassified %": cells(table, "misclassified_pct", ".2f")}
        columns |= {f"paired gap to {baseline or table['baseline'].iloc[0]}": cells(table, "gap", "+.2f")}
        return pd.DataFrame(columns)

    def _answer(self) -> str:
        """Return the range of the results at the largest review ratio, and how they stand to the baseline."""
        table = self.sweep.table
        rows = table[table["review_ratio"] == table["review_ratio"].max()]
        percents = rows["misclassified_pct"]
        best, words = rows.iloc[percents.argmin()], self._shown().loc[percents.idxmin()]
        setting = ", ".join(f"{name}={words[name]}" for name in self.sweep.parameters)
        start = (
            f"Over {counted(len(rows), 'setting')} at review ratio {best['review_ratio']:g}, {best['policy']} leaves"
        )
        result = f"from {percents.min():.2f}% to {percents.max():.2f}% misclassified, the least with {setting}."
        theirs = f"The baseline, {best['baseline']}, leaves {best['baseline_pct']:.2f}%."
        better, worse = (rows["gap_ci_high"] < 0).sum(), (rows["gap_ci_low"] > 0).sum()
        tally = f" Of the settings, {better:,} clearly beat it and {worse:,} clearly lose to it."
        return f"{start} {result} {theirs}{tally if self.sweep.study.runs > 1 else ''}"
