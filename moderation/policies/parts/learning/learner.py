"""What scores mean, as learnt so far: the mixture of the rival beliefs, and the times at which they are challenged."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from moderation.policies.interface import Comment
from moderation.policies.parts.learning.belief import Belief, chance_of, on_diagonal
from moderation.policies.parts.learning.inputs import Inputs
from moderation.policies.parts.learning.live import LiveLearner
from moderation.policies.parts.learning.rivals import NO_PLACE, Rivals
from moderation.policies.parts.learning.score_watch import BLOCK, ScoreWatch
from moderation.policies.parts.learning.start import Start
from moderation.policies.parts.reviewing.verdicts import Verdict
from moderation.runtime.compiled import compiled, compiled_function

SPREADS = 2.0
"""A chance's bounds are this many standard deviations of the log-odds from their mean."""
FORGETTING = 5e-5
"""At each review, this share of the belief's spread goes back to the prior's. So it never stops learning."""
_WIDE, _WIDE_SHARE = 10.0, 0.35
"""Each model gets a rival whose prior is `_WIDE` times as wide as the usual one. It starts with `_WIDE_SHARE`."""
_SHAPING, _SHAPING_NOISE = 50, 100.0
"""The scores of the next `_SHAPING` comments narrow the wide prior, which takes no label. Like Zellner's g-prior, it
stays wide only in the directions in which comments hardly differ, such as the gap between two heads that nearly agree.
"""
_ANNOUNCED = 0.9
"""A challenger gets this share when a change is announced. The old beliefs keep the rest, in case they still fit."""
_ALARMED, _CALM = 0.3, 20_000
"""An alarm's challenger gets the share `_ALARMED`, or less if the last alarm was within `_CALM` comments."""
_REVIEWS_APART, _UNPROMPTED = 16, 0.008
"""A change need not show in the scores, so every `_REVIEWS_APART` reviews a challenger gets the share `_UNPROMPTED`."""
_SETTLED, _MIXES_APART = 200, 4
"""After `_SETTLED` reviews one more moves little. To save time, rivals are then mixed every `_MIXES_APART` reviews."""
_NEVER = 2**53
_REVIEWS, _UNMIXED = 0, 1
"""These places of `Learner.counts` count the reviews that have taught, and those since the rivals were last mixed."""
_NEWEST, _LAST_ALARM, _MODEL, _NEXT_MODEL, _SHAPED_UNTIL, _WIDE_PLACE = range(2, 8)
"""These places of `Learner.counts` hold jobs, but the last holds a rival's place. A model is named by its first job."""
_TYPICAL_SD, _SD_PER_DISTANCE = range(2)


@compiled_function
def with_bounds(mean: float, variance: float) -> tuple[float, float, float]:
    """Return the chance that goes with these log-odds, and its bounds."""
    chance, reach = chance_of(mean, variance), SPREADS * math.sqrt(variance)
    lower, upper = chance_of(mean - reach, 0.0), chance_of(mean + reach, 0.0)
    return chance, min(chance, lower), max(chance, upper)  # Far out, the chance can pass a bound.


@compiled
class Learner(NamedTuple):
    inputs: Inputs
    belief: Belief
    """The mixture of the rivals. Every decision rests on this."""
    rivals: Rivals
    watch: ScoreWatch
    counts: np.ndarray
    changes: np.ndarray
    """The first job of each model that was announced beforehand, in order."""
    limits: np.ndarray
    """The standard deviation of the typical comment's log-odds, and the most that a unit of distance can add."""
    forgetting: float
    detects_changes: bool

    def meet(self, comment: Comment) -> int:
        """Take note of an arriving comment, and return the row of its inputs."""
        row, job, counts = self.inputs.row_of(comment), comment.job, self.counts
        counts[_NEWEST] = job
        alarmed = self.detects_changes and self.watch.is_alarmed_by(job, self.inputs.bins[row])
        if alarmed or job == counts[_NEXT_MODEL] or job < counts[_SHAPED_UNTIL]:
            self.reconsider(job, row, alarmed)
        return row

    def reconsider(self, job: int, row: int, alarmed: bool) -> None:
        counts = self.counts
        if job == counts[_NEXT_MODEL]:
            self.rivals.challenge(self.belief, job, _ANNOUNCED, 1.0)
            counts[_MODEL] = counts[_LAST_ALARM] = job  # The alarm that is about to come is no news.
            self.widen(job)
            for start in self.changes:
                if counts[_NEXT_MODEL] <= job:
                    counts[_NEXT_MODEL] = start
        elif alarmed:
            calm = min(1.0, (job - counts[_LAST_ALARM]) / _CALM)  # Frequent alarms are just the traffic.
            self.rivals.challenge(self.belief, job + 1 - BLOCK, _ALARMED * calm, 1.0)
            counts[_LAST_ALARM] = job
        if job < counts[_SHAPED_UNTIL]:
            self.rivals.narrow(counts[_WIDE_PLACE], self.inputs.table[row], _SHAPING_NOISE, self.belief.scratch)
        self.mix()

    def widen(self, job: int) -> None:
        self.counts[_WIDE_PLACE] = self.rivals.challenge(self.belief, job, _WIDE_SHARE, _WIDE)
        self.counts[_SHAPED_UNTIL] = job + _SHAPING

    def announce_change(self) -> None:
        """The next comment is the first that a new model scores."""
        self.counts[_NEXT_MODEL] = self.counts[_NEWEST] + 1

    def model(self) -> int:
        """Return the first job of the latest model that was announced, or 0."""
        return self.counts[_MODEL]

    def mean_at(self, row: int) -> float:
        return self.belief.mean(self.inputs.table[row])

    def variance_at(self, row: int) -> float:
        return self.belief.variance(self.inputs.table[row])

    def look(self, comment: Comment) -> tuple[float, float, float, float, float]:
        """Meet a comment. Return the mean and the variance of its log-odds, then its chance and that one's bounds."""
        row = self.meet(comment)
        mean, variance = self.mean_at(row), self.variance_at(row)
        chance, lower, upper = with_bounds(mean, variance)
        return mean, variance, chance, lower, upper

    def log_odds(self, comment: Comment) -> tuple[float, float]:
        row = self.inputs.row_of(comment)
        return self.mean_at(row), self.variance_at(row)

    def most_sd(self, row: int) -> float:
        """Return a bound on the standard deviation of the row's log-odds, by the triangle inequality."""
        if not self.inputs.knows_the_stream():
            return math.inf
        return self.limits[_TYPICAL_SD] + self.limits[_SD_PER_DISTANCE] * self.inputs.distances[row]

    def review(self, comment: Comment, verdict: Verdict, teaches: bool) -> None:
        """Learn from the verdict if it `teaches`. Doubt grows back either way, so that exploring never ends."""
        counts = self.counts
        if teaches:
            self.rivals.observe(
                comment.job, self.inputs.table[self.inputs.row_of(comment)], verdict, self.belief.scratch
            )
            counts[_REVIEWS] += 1
            if self.detects_changes and counts[_REVIEWS] % _REVIEWS_APART == 0:
                self.rivals.challenge(self.belief, counts[_NEWEST] + 1, _UNPROMPTED, 1.0)
        counts[_UNMIXED] += 1
        if counts[_UNMIXED] >= _MIXES_APART or counts[_REVIEWS] < _SETTLED or not self.detects_changes:
            self.rivals.forget(counts[_UNMIXED] * self.forgetting)
            counts[_UNMIXED] = 0
            self.mix()

    def mix(self) -> None:
        shaping = self.counts[_NEWEST] + 1 < self.counts[_SHAPED_UNTIL]  # Until then it would doubt the plainest score.
        self.rivals.mix_into(self.belief, self.counts[_WIDE_PLACE] if shaping else NO_PLACE)
        if self.inputs.knows_the_stream():
            trace, variances = 0.0, self.rivals.prior_variances
            for i in range(len(variances)):  # The trace is at least the largest eigenvalue.
                trace += self.belief.covariance[on_diagonal(i)] / variances[i] if variances[i] else 0.0
            self.limits[_TYPICAL_SD] = math.sqrt(self.belief.variance(self.inputs.typical)) + 1e-6  # For rounding.
            self.limits[_SD_PER_DISTANCE] = math.sqrt(trace)

    def for_stream(self, values: np.ndarray) -> Inputs:
        return self.inputs.for_stream(values, np.sqrt(self.rivals.prior_variances))

    def for_live_use(self) -> LiveLearner:
        return LiveLearner(self)


def untaught(start: Start, without: Collection[str], change_at: list[int]) -> Learner:
    """Return a learner whose priors lie around the start's weights. `without` names parts of `calibrated`."""
    size, changes = len(start.weights), np.array([*sorted(change_at), _NEVER], np.int64) - 1
    rivals = Rivals.around(start.weights, start.spreads**2 * ("learning" not in without))
    counts = np.zeros(8, np.int64)
    counts[[_NEWEST, _LAST_ALARM, _NEXT_MODEL]] = -1, -_CALM, changes[0]
    learner = Learner(
        inputs=Inputs(start.centres, 1 / start.scales, np.zeros((1, size)), np.zeros(1, np.int64)),
        belief=Belief(start.weights.copy(), rivals.covariances[0].copy(), np.zeros(size)),
        rivals=rivals,
        watch=ScoreWatch.empty(),
        counts=counts,
        changes=changes,
        limits=np.array([1e100, 0.0]),  # Nothing is known of them until the rivals are first mixed.
        forgetting=0.0 if "forgetting" in without else FORGETTING,
        detects_changes="change-detection" not in without,
    )
    if "prior-choice" not in without:
        learner.widen(0)
    return learner
