"""What is measured of a run. A comment is misclassified if the AI got it wrong and no review has corrected it."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from moderation.compiled import machine_code
from moderation.interface import NO_JOB
from moderation.simulation.loop import Outcome
from moderation.simulation.stream import Stream


def final_measures(stream: Stream, outcome: Outcome, legitimate_value: float, queue: bool = False) -> dict[str, float]:
    """The state at the end of the horizon. `loss` weighs each mistake by its views, and a wrong removal by v.

    `queue` adds the kinds of mistake, and the queue's measures. Waits are those of the reviewed comments, in periods.
    """
    horizon = stream.horizon()
    waits, done = np.empty(horizon, np.int64), np.zeros(horizon, np.bool_)
    kept, removed, kept_views, removed_views, reviews, found, admitted = _counter()(
        stream.views, stream.violating, outcome, done, waits
    )
    measures = {
        "misclassified_pct": 100 * (kept + removed) / horizon,
        "loss": kept_views + legitimate_value * removed_views,
        "violating_reviewed": found,
    }
    if queue:
        waits, places = np.sort(waits[:reviews]), [0.5 * (reviews - 1), 0.95 * (reviews - 1)]
        median, high = np.interp(places, np.arange(reviews), waits) if reviews else (np.nan, np.nan)
        measures |= {
            "wrongly_kept": kept,
            "wrongly_removed": removed,
            "reviews_used": reviews,
            "backlog": admitted - reviews,
        }
        measures |= {"wait_median": median, "wait_p95": high}
    return measures


@cache
def _counter() -> Callable[..., Any]:
    """Compiled, since NumPy's many short steps would keep the threads waiting for the GIL."""
    flags, jobs = np.empty(0, np.bool_), np.empty(0, np.int64)
    return machine_code(_count, np.empty(0), flags, Outcome(flags, flags, jobs), flags, jobs)


def _count(
    views: np.ndarray, violating: np.ndarray, outcome: Outcome, done: np.ndarray, waits: np.ndarray
) -> tuple[int, int, float, float, int, int, int]:
    kept = removed = reviews = found = admitted = 0
    kept_views = removed_views = 0.0
    for period in range(len(done)):
        reviewed = outcome.reviewed[period]
        if reviewed != NO_JOB:
            done[reviewed], waits[reviews] = True, period - reviewed
            reviews += 1
            found += violating[reviewed]
    for job in range(len(done)):
        wrong = (outcome.removed[job] != violating[job]) & ~done[job]
        wrongly_kept, wrongly_removed = wrong & violating[job], wrong & ~violating[job]
        kept, kept_views = kept + wrongly_kept, kept_views + wrongly_kept * views[job]
        removed, removed_views = removed + wrongly_removed, removed_views + wrongly_removed * views[job]
        admitted += outcome.admitted[job]
    return kept, removed, kept_views, removed_views, reviews, found, admitted


def misclassified_over_time(stream: Stream, outcome: Outcome) -> np.ndarray:
    """For each period, the number of misclassified comments had the horizon ended with it."""
    wrong = outcome.removed != stream.violating
    corrected = (outcome.reviewed != NO_JOB) & wrong[outcome.reviewed]
    return np.cumsum(wrong) - np.cumsum(corrected)
