"""What is measured of a run. A comment is misclassified if the decision that stands on it differs from its label."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from moderation.policies.interface import NO_JOB
from moderation.runtime.compiled import machine_code
from moderation.simulation.loop import Outcome
from moderation.simulation.stream import Stream


def final_measures(stream: Stream, outcome: Outcome, legitimate_value: float, queue: bool = False) -> dict[str, float]:
    """Measure the state at the end of the horizon. `loss` weighs each mistake by its views, and a wrong removal by v.

    `queue` adds the kinds of mistake, and the queue's measures. Waits are those of the reviewed comments, in periods.
    """
    waits = np.empty(stream.horizon(), np.int64)
    counts = _counter()(stream.views, stream.violating, outcome, waits)
    kept, removed, kept_views, removed_views, reviews, found, admitted = counts
    percent, loss = 100 * (kept + removed) / stream.horizon(), kept_views + legitimate_value * removed_views
    measures = {"misclassified_pct": percent, "loss": loss, "violating_reviewed": found}
    if queue:
        waits, places = np.sort(waits[:reviews]), [0.5 * (reviews - 1), 0.95 * (reviews - 1)]
        median, high = np.interp(places, np.arange(reviews), waits) if reviews else (np.nan, np.nan)
        measures |= {"wrongly_kept": kept, "wrongly_removed": removed, "reviews_used": reviews}
        measures |= {"backlog": admitted - reviews, "wait_median": median, "wait_p95": high}
    return measures


@cache
def _counter() -> Callable[..., Any]:
    """Compile `_count`, since NumPy's many short steps would keep the threads waiting for the GIL."""
    return machine_code(_count, np.empty(0), np.empty(0, np.bool_), Outcome.blank(0), np.empty(0, np.int64))


def _count(views: np.ndarray, violating: np.ndarray, outcome: Outcome, waits: np.ndarray) -> tuple[Any, ...]:
    kept = removed = reviews = found = admitted = 0
    kept_views = removed_views = 0.0
    for period in range(len(waits)):
        reviewed = outcome.reviewed[period]
        if reviewed != NO_JOB:
            waits[reviews] = period - reviewed
            reviews += 1
            found += violating[reviewed]
    for job in range(len(waits)):
        wrong = outcome.finally_removed[job] != violating[job]
        wrongly_kept, wrongly_removed = wrong & violating[job], wrong & ~violating[job]
        kept, kept_views = kept + wrongly_kept, kept_views + wrongly_kept * views[job]
        removed, removed_views = removed + wrongly_removed, removed_views + wrongly_removed * views[job]
        admitted += outcome.admitted[job]
    return kept, removed, kept_views, removed_views, reviews, found, admitted


def misclassified_over_time(stream: Stream, outcome: Outcome) -> np.ndarray:
    """Return, for each period, the number of misclassified comments had the horizon ended with it."""
    wrong_at_first = outcome.removed != stream.violating
    change = (outcome.finally_removed != stream.violating).astype(int) - wrong_at_first
    return np.cumsum(wrong_at_first + (outcome.reviewed != NO_JOB) * change[outcome.reviewed])
