"""The hindsight reference: neither a feasible policy nor a strict bound.

It knows a cross-validated calibration of the whole stream, decides by expected cost, and spends as many reviews as the
run has on the comments whose review is worth most, each as it arrives. It also knows the reviewers' error rates, the
threshold that just meets a floor on precision, and when the model changes.
"""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np

from moderation.policies.interface import Comment, Ruling
from moderation.policies.parts.learning.inputs import logit_features
from moderation.policies.parts.learning.prior import face_value
from moderation.policies.settings import PolicySettings
from moderation.runtime.compiled import compiled
from moderation.runtime.files import replacing
from moderation.simulation.loop import replayer
from moderation.simulation.outcome import Outcome
from moderation.simulation.stream import Stream

_latest: dict[str, np.ndarray] = {}
_folder: ContextVar[Path | None] = ContextVar("folder", default=None)
FOLDS = 5
_MOST_TRAINING_ROWS = 300_000


@compiled
class _Foreseen(NamedTuple):
    """A policy whose decisions were all made beforehand. A comment that it admits is reviewed in the same period."""

    removed: np.ndarray
    admitted: np.ndarray
    heeded: np.ndarray
    """Whether a verdict against the decision is to overturn it."""
    newest: np.ndarray

    def arrive(self, comment: Comment) -> tuple[bool, bool]:
        self.newest[0] = comment.job
        return self.removed[comment.job], self.admitted[comment.job]

    def next_review(self) -> int:
        return self.newest[0]

    def learn(self, comment: Comment, violating: bool) -> Ruling:
        return Ruling(self.heeded[comment.job], False)


def hindsight_player(
    stream: Stream, settings: PolicySettings, drawn_from: tuple[Stream, np.ndarray] | None = None
) -> Callable[[np.ndarray, np.ndarray], Outcome]:
    """Return a function from a run's finishes and errors to its outcome. A resampled stream is not fitted anew."""
    whole, rows = drawn_from or (stream, slice(None))
    chances, value = fitted_chances(whole, settings.change_at)[rows], settings.legitimate_value
    removed = chances > value * (1 - chances)
    if settings.min_precision:
        removed[removed] = most_at_precision(chances[removed], stream.violating[removed], settings.min_precision)
    gains = np.where(removed, *(settings.rates.saving(cast(Any, chances), one, value) for one in (True, False)))
    rank, heeded = np.argsort(-gains * stream.columns.views, kind="stable").argsort(), gains >= 0
    replay = replayer(_Foreseen(removed, removed, heeded, np.zeros(1, np.int64)), stream)

    def play(finishes: np.ndarray, errors: np.ndarray) -> Outcome:
        costliest = rank < np.count_nonzero(finishes)
        policy = _Foreseen(removed, costliest, heeded, np.zeros(1, np.int64))
        return replay(policy, stream._replace(errors=errors), costliest)

    return play


def most_at_precision(ranking: np.ndarray, violating: np.ndarray, floor: float) -> np.ndarray:
    """Return which comments lie above the lowest threshold on `ranking` at which the precision meets the floor."""
    _, level, sizes = np.unique(-ranking, return_inverse=True, return_counts=True)
    meets = np.flatnonzero(np.bincount(level, violating).cumsum() / sizes.cumsum() >= floor)
    return level <= meets.max(initial=-1)


def fitted_chances(stream: Stream, change_at: Sequence[int] = ()) -> np.ndarray:
    """Return the chances by the best fit for each model. The fits take seconds, so a sweep's points share them."""
    starts = sorted({period - 1 for period in change_at if 1 < period <= stream.horizon()})
    values = stream.columns.values
    key = hashlib.sha256(values.tobytes() + stream.violating.tobytes() + repr(starts).encode()).hexdigest()
    if (chances := _latest.get(key)) is None:
        chances = _read_or_fit(stream, starts, f"{key}.npy")
        _latest.clear()
        _latest[key] = chances
    return chances


@contextmanager
def keeping_fits(folder: Path) -> Iterator[None]:
    """Within the block, keep each fit in this folder for other processes. It must belong to one version of the code."""
    token = _folder.set(folder)
    try:
        yield
    finally:
        _folder.reset(token)


def _read_or_fit(stream: Stream, starts: list[int], name: str) -> np.ndarray:
    if folder := _folder.get():
        with suppress(OSError, ValueError, EOFError):
            return np.load(folder / name)
    values, labels = np.split(stream.columns.values, starts), np.split(stream.violating, starts)
    chances = np.concatenate([*map(_best_fit, values, labels)])
    if folder:
        with replacing(folder / name) as staged, staged.open("wb") as file:
            np.save(file, chances)
    return chances


def _best_fit(values: np.ndarray, violating: np.ndarray) -> np.ndarray:
    return min(out_of_fold(values, violating).values(), key=lambda one: np.mean((one - violating) ** 2))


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
