"""From a text vector to a few inputs of the regression: its principal components, found as the comments arrive.

Only the part of a vector that the scores do not predict is used, and comments weigh more the more their label is in
doubt. No label is needed. Components are added in rounds and then never change, so what was learnt of them stays true.
Until its round, a component is 0. So a comment's inputs depend only on itself and on the comments before it.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from moderation.formats.vectors import WIDTH
from moderation.runtime.compiled import compiled_function, compiled_when_called

ROUNDS = 250, 1000, 4000, 16_000
"""After so many comments, more components are found. The later rounds are needed only if the first were too alike."""
_IN_A_ROUND = 24
COUNT = 2 * _IN_A_ROUND
_RIDGE = 0.03
"""This keeps a head that has hardly varied so far from predicting wild vectors later."""
_LONGEST = 1.0
"""The components' variances add up to at most 1. A comment that lies further out is drawn in to this distance."""
_NEGLIGIBLE = 1e-11
"""A variance that is this share of the vectors' mean square is just rounding."""
_GRID, _ROWS_AT_ONCE = 2.0**-20, 512


@dataclass
class PrincipalComponents:
    """Its methods take a table of the regression's inputs. Those of the scores come first, and must be filled in."""

    prior_weights: np.ndarray
    """These turn the scores' inputs into the log-odds that say how far a label is in doubt."""
    loadings: np.ndarray
    """A component is the product of one column with the scores' inputs and the vector."""
    moments: np.ndarray
    """The weighted sum of the outer products of those, as a lower triangle. It is empty once all rounds are over."""
    found: int = 0
    seen: int = 0

    @staticmethod
    def none_yet(prior_weights: np.ndarray) -> "PrincipalComponents":
        size = len(prior_weights) + WIDTH
        return PrincipalComponents(prior_weights, np.zeros((size, COUNT)), np.zeros((size, size)))

    @staticmethod
    def of_offline(prior_weights: np.ndarray, table: np.ndarray, vectors: np.ndarray) -> "PrincipalComponents":
        """Take the whole of an offline table for a first round, and write its components into its inputs."""
        fitted = PrincipalComponents.none_yet(prior_weights)
        fitted._work_out(table, vectors, observing=True)
        if len(table) >= ROUNDS[0]:
            fitted._find_more()
        fitted.fill(table, vectors)
        fitted.moments[:] = 0
        return fitted

    def saved(self) -> dict[str, Any]:
        """Return plain data. Of the moments, it has only the triangle that is in use."""
        moments = self.moments[np.tril_indices(len(self.moments))]
        arrays = {"prior_weights": self.prior_weights, "loadings": self.loadings[:, : self.found], "moments": moments}
        return {name: array.tolist() for name, array in arrays.items()} | {"seen": self.seen}

    def restored(self, saved: dict[str, Any]) -> "PrincipalComponents":
        """Return the components that were saved. A part of another size than here raises ValueError."""
        new = PrincipalComponents.none_yet(np.reshape(saved["prior_weights"], self.prior_weights.shape))
        loadings = np.reshape(saved["loadings"], (len(new.loadings), -1))
        new.found, new.seen = loadings.shape[1], saved["seen"]
        new.loadings[:, : new.found] = loadings
        new.moments = new.moments if saved["moments"] else np.zeros((0, 0))
        new.moments[np.tril_indices(len(new.moments))] = saved["moments"]
        return new

    def fill(self, table: np.ndarray, vectors: np.ndarray) -> None:
        """Write these vectors' components into the table. This changes nothing else."""
        if len(table) == 1:
            _fill_one(table[0], np.ascontiguousarray(vectors[0], np.float32), self.loadings)
        else:
            self._work_out(table, vectors, observing=False)

    def arrive(self, table: np.ndarray, vectors: np.ndarray) -> None:
        """Write the components of comments that arrive one after another, and take note of each afterwards."""
        for end in ROUNDS:
            if self.moments.size and len(table) and (rows := end - self.seen) > 0:
                self._work_out(table[:rows], vectors[:rows], observing=True)
                self.seen += len(table[:rows])
                table, vectors = table[rows:], vectors[rows:]
                if self.seen == end:
                    self._find_more()
                    if self.found == COUNT or end == ROUNDS[-1]:
                        self.moments = np.zeros((0, 0))
        self.fill(table, vectors)

    def _work_out(self, table: np.ndarray, vectors: np.ndarray, observing: bool) -> None:
        scores = len(self.prior_weights)
        for start in range(0, len(table), _ROWS_AT_ONCE):
            rows, some = table[start : start + _ROWS_AT_ONCE], vectors[start : start + _ROWS_AT_ONCE]
            given = np.empty((len(rows), scores + some.shape[1]))
            given[:, :scores], given[:, scores:] = rows[:, :scores], some
            rows[:, scores:] = given @ self.loadings[: given.shape[1]]
            _round_all(rows)
            if observing:
                _accumulate(given, self.prior_weights, self.moments)

    def _find_more(self) -> None:
        """Find a round of components, at right angles to the earlier ones."""
        scores, moments = len(self.prior_weights), self.moments + np.tril(self.moments, -1).T
        moments /= moments[0, 0]  # The first input is the constant.
        ridge, both = np.diag([0.0] + [_RIDGE] * (scores - 1)), moments[:scores, scores:]
        with threadpool_limits(1):  # The digits then depend on no machine's cores.
            slopes = np.linalg.solve(moments[:scores, :scores] + ridge, both)
            covariance = moments[scores:, scores:] - both.T @ slopes
            earlier = self.loadings[scores:, : self.found]
            rest = np.eye(WIDTH) - (earlier / (earlier**2).sum(axis=0)) @ earlier.T
            variances, directions = np.linalg.eigh(rest @ covariance @ rest)
            is_real = variances > _NEGLIGIBLE * moments[scores:, scores:].trace()
            if count := min(int(is_real.sum()), _IN_A_ROUND, COUNT - self.found):
                new = directions[:, ::-1][:, :count] / math.sqrt(covariance.trace())
                self.loadings[:, self.found : self.found + count] = np.vstack([-slopes @ new, new])
                self.found += count


@compiled_when_called
def _fill_one(inputs: np.ndarray, vector: np.ndarray, loadings: np.ndarray) -> None:
    """This is the product of `_work_out` for a live comment, on which NumPy's calls would cost more than their work."""
    scores, own = len(inputs) - COUNT, inputs[-COUNT:]
    for k in range(COUNT):
        own[k] = 0.0
    for i in range(scores + len(vector)):
        value, line = inputs[i] if i < scores else vector[i - scores], loadings[i]
        for k in range(len(line)):
            own[k] += value * line[k]
    _round(own)


@compiled_when_called
def _round_all(table: np.ndarray) -> None:
    for row in range(len(table)):
        _round(table[row, -COUNT:])


@compiled_function
def _round(components: np.ndarray) -> None:
    """Draw each round's components in to `_LONGEST`, and round them.

    A product's last digits depend on the order of its sums. Without those digits, a replay and a Moderator agree.
    """
    for start in range(0, COUNT, _IN_A_ROUND):
        own, square = components[start : start + _IN_A_ROUND], 0.0
        for i in range(len(own)):
            square += own[i] * own[i]
        scale = _LONGEST / _GRID / max(math.sqrt(square), _LONGEST)
        for i in range(len(own)):
            own[i] = np.rint(own[i] * scale) * _GRID


@compiled_when_called
def _accumulate(given: np.ndarray, prior_weights: np.ndarray, moments: np.ndarray) -> None:
    """Add the rows one by one, so that the sums do not depend on how many come at a time."""
    for row in range(len(given)):
        values, log_odds = given[row], 0.0
        for i in range(len(prior_weights)):
            log_odds += prior_weights[i] * values[i]
        weight = 1 / (2 * math.cosh(min(abs(log_odds), 30.0) / 2))  # This is √(p·(1 − p)), the label's spread.
        for i in range(len(values)):
            value, own = weight * values[i], moments[i]
            for j in range(i + 1):
                own[j] += value * values[j]
