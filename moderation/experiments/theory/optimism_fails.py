"""Proposition 1: behind a long queue of texts, BACID.UCB never reviews a video.

It needs β/2 < T ≤ exp(β/1152), which β = 12,000 and T = 30,000 meet.
"""

import numpy as np

from moderation.experiments.theory.common import checkpoints, coin
from moderation.simulation.loop import Outcome
from moderation.simulation.repetition import Repetition, Row
from moderation.simulation.typed_measures import mean_is_positive, queue_length, reviews_of
from moderation.simulation.typed_stream import TypedStream
from moderation.simulation.typed_sweep import Trial, sweep_trials
from moderation.tables.typed_runs import TypedRuns
from moderation.typed.instance import Instance, JobType, Tuning

_BETA, _TEXT, _VIDEO = 12_000, 0, 1
_FIRST_VIDEO = _BETA // 2 + 1
INSTANCE = Instance(
    name="texts and videos",
    horizon=30_000,
    types={
        "text": JobType(arrival_rate={1: 1, _FIRST_VIDEO: 5 / 6}, service_rate=0.5, cost=coin(), known=True),
        "video": JobType(
            arrival_rate={1: 0, _FIRST_VIDEO: 1 / 6}, service_rate=0.5, cost=coin(0.95, 0.01), loss_at_most=0.01
        ),
    },
    policy=Tuning(beta=_BETA),
)
_PERIODS = checkpoints(INSTANCE.horizon)


def simulate(repetition: Repetition, reduced: bool) -> TypedRuns:
    runs = sweep_trials([Trial(INSTANCE, ["bacid-ucb", "olbacid"], also_measure=_curves)], repetition)
    about = f"Proposition 1's texts and videos, β = {_BETA:,}, T = {INSTANCE.horizon:,}"
    return TypedRuns(runs, about, repetition.seed, _PERIODS)


def _curves(stream: TypedStream, outcome: Outcome) -> Row:
    return {
        "texts_waiting": queue_length(_TEXT, stream, outcome, _PERIODS),
        "videos_waiting": queue_length(_VIDEO, stream, outcome, _PERIODS),
        "videos_reviewed": np.searchsorted(reviews_of(_VIDEO, stream, outcome), _PERIODS),
        "rejecting_videos_pct": 100.0 * mean_is_positive(_VIDEO, stream, outcome, _PERIODS),
    }
