"""Who bears the mistakes: the wrong removals and the wrong keeps that stand at the end, by group.

An interval here covers the choice of the group's comments as well as the luck of the reviews, because a group can be
small. It is Wilson's interval of the mean rate, and the radius over the runs is added to each side in quadrature.
"""

from typing import Any

import numpy as np
import pandas as pd

from moderation.formats.scores import Grouping, Scores
from moderation.presenting.statistics import radius_of_mean, wilson
from moderation.presenting.text import Block, cells
from moderation.reading import NO, YES
from moderation.simulation.outcome import Outcome

_EVERYONE = "(all)"
_KINDS = ("wrongly_removed", "wrongly_kept")
"""These befall the legitimate and the violating comments."""


class GroupTally:
    """It counts comments by label and group. All the comments together are the first group."""

    def __init__(self, scores: Scores) -> None:
        self._violating = scores.violating
        self._groupings = [(_EVERYONE, Grouping([_EVERYONE], np.zeros(len(scores), int))), *scores.groups.items()]

    def mistakes(self, outcome: Outcome) -> np.ndarray:
        return self._count(np.flatnonzero(outcome.finally_removed != self._violating))

    def _count(self, rows: np.ndarray) -> np.ndarray:
        """Return how many of these rows each group has, as groups × (legitimate, violating)."""
        cells = ((2 * members[rows] + self._violating[rows], 2 * len(names)) for _, (names, members) in self._groupings)
        return np.concatenate([np.bincount(places, minlength=size) for places, size in cells]).reshape(-1, 2)

    def summary(self, runs: pd.Series) -> list[dict[str, Any]]:
        """Return a record for each group that has comments, from the `mistakes` of each run."""
        sizes, mistakes = self._count(np.arange(len(self._violating))), np.stack(runs.tolist())
        names = [(column, name) for column, grouping in self._groupings for name in grouping.names]
        table = pd.DataFrame(names, columns=["column", "value"]).assign(comments=sizes.sum(1), violating=sizes[:, 1])
        for label, kind in enumerate(_KINDS):
            size, counts = np.where(sizes[:, label], sizes[:, label], np.nan), mistakes[:, :, label]
            rate, luck = counts.mean(axis=0) / size, radius_of_mean(counts) / size
            below, above = (np.hypot(end - rate, luck) for end in wilson(rate, size))
            table[kind], table[f"{kind}_pct"] = counts.mean(axis=0), 100 * rate
            table[f"{kind}_pct_ci_low"] = 100 * (rate - below).clip(0)
            table[f"{kind}_pct_ci_high"] = 100 * (rate + above).clip(max=1)
        records: Any = table[table["comments"] > 0].astype(object).where(table.notna(), None).to_dict("records")
        return records


def groups_blocks(summary: pd.DataFrame, settings: pd.DataFrame) -> list[Block]:
    """`settings` tell the summary's rows apart. Of a column of yes and no, only the group with yes is shown."""
    results = zip(settings.to_dict("records"), summary["groups"], strict=True)
    table = pd.DataFrame([setting | group for setting, groups in results for group in groups])
    table = table[(table["value"] != NO) | ~table["column"].isin(table.loc[table["value"] == YES, "column"])]
    plain = table["value"].isin([YES, _EVERYONE])
    shown = table[list(settings)].assign(
        group=table["column"]
        .where(plain, table["column"] + " = " + table["value"])
        .str.replace(r"\s+", " ", regex=True),
        comments=table["comments"].map("{:,}".format),
    )
    for kind, heading in zip(_KINDS, ("% of legitimate removed", "% of violating kept"), strict=True):
        rates = table.filter(like=f"{kind}_pct").astype(float)
        shown[heading] = [cell.replace("nan", "") for cell in cells(rates, f"{kind}_pct", ".1f")]
    note = "Mistakes that stand at the end, by group. These 95% intervals also cover the choice of a group's comments."
    return [note, shown]
