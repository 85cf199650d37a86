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


def misclassified_over_time(stream: Stream, outcome: Outcome) -> np.ndarray:
    """For each period, the number of misclassified comments had the horizon ended with it."""
    wrong = outcome.removed != stream.violating
    corrected = (outcome.reviewed != NO_JOB) & wrong[outcome.reviewed]
    return np.cumsum(wrong) - np.cumsum(corrected)
