"""What a roster must achieve."""

from typing import NamedTuple

import pandas as pd

from moderation.advice.plan.margin import ROUNDING, margin_for_luck
from moderation.presenting.text import duration

_MOST_LATE_PCT = 5


class Targets(NamedTuple):
    """Either target may be None."""

    percent: float | None
    wait_seconds: float | None
    most_reviewers: int

    def missed(self, runs: pd.DataFrame, spare_points: float = 0.0) -> list[str]:
        """Return the names of those that the runs miss. `spare_points` must lie between them and the percent."""
        missed = []
        if self.percent is not None and _exceeds(runs["misclassified_pct"], self.percent - spare_points):
            missed.append("target_pct")
        if self.wait_seconds is not None and (
            _exceeds(runs["late_pct"], _MOST_LATE_PCT)
            or _exceeds(runs["wait_p95_seconds"].fillna(0), self.wait_seconds)
        ):
            missed.append("target_wait_seconds")
        return missed

    def clause(self) -> str:
        """Return what follows "a roster that"."""
        clauses = [] if self.percent is None else [f"leaves at most {self.percent:g}% misclassified"]
        if self.wait_seconds is not None:
            clauses.append(f"has 95% of the queued comments taken within {duration(self.wait_seconds)}")
        return " and ".join(clauses)


def _exceeds(runs: pd.Series, limit: float) -> bool:
    return bool(runs.mean() + margin_for_luck(runs) > limit + ROUNDING)
