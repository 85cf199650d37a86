"""What is measured of a run. A comment is misclassified if the AI got it wrong and no review has corrected it."""

import numpy as np

from moderation.interface import NO_JOB
from moderation.simulation.loop import Outcome
from moderation.simulation.stream import Stream


def final_measures(stream: Stream, outcome: Outcome, legitimate_value: float) -> dict[str, float]:
    """The state at the end of the horizon. `loss` weighs each mistake by its views, and a wrong removal by v."""
    reviewed = outcome.reviewed[outcome.reviewed != NO_JOB]
    wrong = outcome.removed != stream.violating
    wrong[reviewed] = False
    jobs = np.flatnonzero(wrong)
    return {
        "misclassified_pct": 100 * len(jobs) / len(wrong),
        "loss": float((stream.views[jobs] * np.where(stream.violating[jobs], 1.0, legitimate_value)).sum()),
        "violating_reviewed": int(np.count_nonzero(stream.violating[reviewed])),
    }


def queue_measures(stream: Stream, outcome: Outcome) -> dict[str, float]:
    """Waits are those of the reviewed comments, in periods. Without a review they are NaN."""
    periods = np.flatnonzero(outcome.reviewed != NO_JOB)
    wrong = outcome.removed != stream.violating
    wrong[outcome.reviewed[periods]] = False
    median, high = np.percentile(periods - outcome.reviewed[periods], [50, 95]) if len(periods) else (np.nan, np.nan)
    return {
        "wrongly_kept": int(np.count_nonzero(wrong & stream.violating)),
        "wrongly_removed": int(np.count_nonzero(wrong & outcome.removed)),
        "reviews_used": len(periods),
        "backlog": int(np.count_nonzero(outcome.admitted)) - len(periods),
        "wait_median": median,
        "wait_p95": high,
    }


def misclassified_over_time(stream: Stream, outcome: Outcome) -> np.ndarray:
    """For each period, the number of misclassified comments had the horizon ended with it."""
    wrong = outcome.removed != stream.violating
    corrected = (outcome.reviewed != NO_JOB) & wrong[outcome.reviewed]
    return np.cumsum(wrong) - np.cumsum(corrected)
