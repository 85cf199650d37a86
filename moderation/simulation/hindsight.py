"""The hindsight reference: neither a feasible policy nor a strict bound.

It knows a cross-validated calibration of the whole stream, decides by expected cost, and spends as many reviews as the
run has on the comments with the largest expected loss, each as it arrives.
"""

import hashlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from moderation.policies.interface import Comment
from moderation.policies.parts.logistic import face_value, logit_features
from moderation.runtime.compiled import compiled
from moderation.simulation.loop import Outcome, replayer
from moderation.simulation.stream import Stream

FOLDS = 5
_MOST_TRAINING_ROWS = 300_000
_latest: dict[bytes, np.ndarray] = {}


@compiled
class _Foreseen(NamedTuple):
    """A policy whose decisions were all made beforehand. A comment that it admits is reviewed in the same period."""

    removed: np.ndarray
    admitted: np.ndarray
    newest: np.ndarray

    def arrive(self, comment: Comment) -> tuple[bool, bool]:
        self.newest[0] = comment.job
        return self.removed[comment.job], self.admitted[comment.job]

    def next_review(self) -> int:
        return self.newest[0]

    def learn(self, comment: Comment, violating: bool) -> None: ...


def hindsight_player(stream: Stream, legitimate_value: float) -> Callable[[np.ndarray], Outcome]:
    chances = _remembered(stream.values, stream.violating)
    removed = chances > legitimate_value * (1 - chances)
    losses = np.where(removed, legitimate_value * (1 - chances), chances) * stream.views
    rank, example = np.argsort(-losses, kind="stable").argsort(), _Foreseen(removed, removed, np.zeros(1, np.int64))
    replay = replayer(example, stream)

    def play(finishes: np.ndarray) -> Outcome:
        costliest = rank < np.count_nonzero(finishes)
        return replay(_Foreseen(removed, costliest, np.zeros(1, np.int64)), stream, costliest)

    return play


def _remembered(values: np.ndarray, violating: np.ndarray) -> np.ndarray:
    """Return the best fit's chances. The fits take seconds, so the points of a sweep on one stream share them."""
    key = hashlib.sha256(values.tobytes() + violating.tobytes()).digest()
    if (chances := _latest.get(key)) is None:
        chances = min(out_of_fold(values, violating).values(), key=lambda one: np.mean((one - violating) ** 2))
        _latest.clear()
        _latest[key] = chances
    return chances


def out_of_fold(values: np.ndarray, violating: np.ndarray) -> dict[str, np.ndarray]:
    """Return each comment's chance of violating by three kinds of fit, none of which has seen its label.

    Comments with the very same scores share a fold, unless they are a hundredth of the stream or more. They are likely
    copies of one comment, whose label a flexible fit would otherwise look up. For the same reason the trees
    are monotone: in a resampled stream, free ones find each original comment by its score.
    """
    face_value(values.shape[1])  # Refuses too many heads.
    random, features = np.random.default_rng(0), logit_features(values)[:, 1:]
    _, group, sizes = np.unique(values @ random.random(values.shape[1]), return_inverse=True, return_counts=True)
    common = sizes[group] >= len(values) / 100
    fold = np.where(common, random.permutation(len(values)), random.permutation(len(sizes))[group]) % FOLDS
    fits = {name: values.max(axis=1) for name in ("logistic", "isotonic", "boosted")}
    for held in (fold == index for index in np.unique(fold)):
        seen = random.permutation(np.flatnonzero(~held))[:_MOST_TRAINING_ROWS]
        if 2 <= violating[seen].sum() <= len(seen) - 2:  # Or there is nothing to fit, and scores stay at face value.
            for name, chances in _fits(features[seen], violating[seen], features[held]).items():
                fits[name][held] = chances
    return fits


def _fits(inputs: np.ndarray, labels: np.ndarray, unseen: np.ndarray) -> dict[str, np.ndarray]:
    from sklearn.ensemble import HistGradientBoostingClassifier  # Loading these takes a second.
    from sklearn.isotonic import IsotonicRegression
    from sklearn.linear_model import LogisticRegression
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):  # The digits then depend on no machine's cores, and a busy one is ten times quicker.
        logistic = LogisticRegression(solver="newton-cholesky").fit(inputs, labels)
        odds, unseen_odds = logistic.decision_function(inputs), logistic.decision_function(unseen)
        trees = HistGradientBoostingClassifier(max_iter=60, max_depth=4, min_samples_leaf=100, early_stopping=False)
        trees.set_params(random_state=0, monotonic_cst=[1] * (1 + inputs.shape[1]))
        return {
            "logistic": logistic.predict_proba(unseen)[:, 1],
            "isotonic": IsotonicRegression(out_of_bounds="clip").fit(odds, labels).predict(unseen_odds),
            "boosted": trees.fit(np.c_[odds, inputs], labels).predict_proba(np.c_[unseen_odds, unseen])[:, 1],
        }
