"""Cross-validated fits from scores to the chance of a violation. The hindsight reference takes the best of them."""

import numpy as np

from moderation.policies.parts.learning.inputs import logit_features
from moderation.policies.parts.learning.start import face_value

FOLDS = 5
_MOST_TRAINING_ROWS = 300_000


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
