"""Proposition 1: behind a long queue of texts, BACID.UCB never reviews a video.

It needs β/2 < T ≤ exp(β/1152), which β = 12,000 and T = 30,000 meet.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from moderation.presenting.text import cells
from moderation.presenting.verdicts import CLAIMED, Claim, judge_above
from moderation.simulation.outcome import Outcome
from moderation.simulation.repetition import Repetition, Row
from moderation.theory.instance import Instance, JobType, Tuning
from moderation.theory.measures import mean_is_positive, queue_length, reviews_of
from moderation.theory.shared_instances import checkpoints, coin
from moderation.theory.stream import TypedStream
from moderation.theory.summary import Summary, ends
from moderation.theory.sweep import Trial, sweep_trials

_BETA, _TEXT, _VIDEO = 12_000, 0, 1
_SWITCH = _BETA // 2 + 1  # The first period in which a video can arrive.
_TYPES = {
    "text": JobType(arrival_rate={1: 1, _SWITCH: 5 / 6}, service_rate=0.5, cost=coin(), known=True),
    "video": JobType(arrival_rate={1: 0, _SWITCH: 1 / 6}, service_rate=0.5, cost=coin(0.95, 0.01), loss_at_most=0.01),
}
INSTANCE = Instance(name="texts and videos", horizon=30_000, types=_TYPES, policy=Tuning(beta=_BETA))
_PERIODS = checkpoints(INSTANCE.horizon)


def simulate(repetition: Repetition, reduced: bool) -> Summary:
    runs = sweep_trials([Trial(INSTANCE, ["bacid-ucb", "olbacid"], also_measure=_curves)], repetition)
    about = (
        "as in the paper's Proposition 1, texts of a known cost fill the queue before the first video arrives. Videos "
        "should be rejected, which a policy can learn only by reviewing some. "
        f"There are T = {INSTANCE.horizon:,} periods, and the admission parameter β is {_BETA:,}"
    )
    return Summary(runs, about, repetition.seed, _PERIODS)


def _curves(stream: TypedStream, outcome: Outcome) -> Row:
    return {
        "texts_waiting": queue_length(_TEXT, stream, outcome, _PERIODS),
        "videos_waiting": queue_length(_VIDEO, stream, outcome, _PERIODS),
        "videos_reviewed": np.searchsorted(reviews_of(_VIDEO, stream, outcome), _PERIODS),
        "rejecting_videos_pct": 100.0 * mean_is_positive(_VIDEO, stream, outcome, _PERIODS),
    }


def brief(summary: Summary) -> pd.DataFrame:
    table = summary.table[["policy"]].copy()
    table["videos reviewed"] = cells(summary.table, "videos_reviewed", ",.0f")
    table["classification loss"] = cells(summary.table, "classification_loss", ",.1f")
    table["loss"] = cells(summary.table, "mean_loss", ",.0f")
    return table


def findings(summary: Summary) -> Iterator[Claim]:
    runs = summary.at_the_end
    optimist = runs[runs["policy"] == "bacid-ucb"]
    reviewing = int((optimist["videos_reviewed"] > 0).sum())
    ours = f"It reviews a video in {reviewing:,} of {len(optimist):,} runs."
    statement = "Proposition 1: behind a long queue of texts, BACID.UCB never reviews a video."
    yield statement, "with a chance of 1 − 2/T", ours, "fails" if reviewing else "holds"
    row = summary.rows(policy="olbacid")
    ours = f"It ends up rejecting them in {row['rejecting_videos_pct'].iloc[0]:.1f}% of runs."
    statement = "OLBACID learns to reject videos in over 80% of runs."
    yield statement, CLAIMED, ours, judge_above(ends(row, "rejecting_videos_pct"), 80)
