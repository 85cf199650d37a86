"""A Gaussian posterior over the weights of a logistic regression. A review updates it by assumed-density filtering."""

import math
from typing import NamedTuple

import numpy as np

from moderation.policies.parts.reviewing.verdicts import Verdict
from moderation.runtime.compiled import compiled, compiled_function

ZERO, ONE = np.uint64(0), np.uint64(1)
"""With unsigned indices, compiled code need not check for negative ones."""
_TWO, _FOUR, _LONG = np.uint64(2), np.uint64(4), np.uint64(16)


@compiled_function
def chance_of(mean: float, variance: float) -> float:
    """Return the chance of a violation whose log-odds are normal, by MacKay's approximation."""
    return 1 / (1 + math.exp(min(-mean / math.sqrt(1 + math.pi / 8 * variance), 700.0)))


@compiled_function
def most_chance(mean: float, most_sd: float) -> float:
    """Return a quick bound on `chance_of` for a negative mean, from √(1 + x) ≤ 1 + x/2 and the series of exp."""
    z = -mean / (1 + math.pi / 16 * most_sd**2)
    return 1 / (2 + z * (1 + z * (1 / 2 + z * (1 / 6))))


@compiled_function
def on_diagonal(row: int) -> int:
    """Return the place of the row's last entry in a packed triangle."""
    return row * (row + 3) >> 1


def packed(matrix: np.ndarray) -> np.ndarray:
    return matrix[np.tril_indices(len(matrix))]


@compiled
class Posterior(NamedTuple):
    weights: np.ndarray
    covariance: np.ndarray
    """This is its lower triangle, packed row after row."""
    scratch: np.ndarray
    """This is room for one vector, since compiled code cannot allocate."""

    def mean(self, inputs: np.ndarray) -> float:
        """Return the mean of the log-odds that a comment with these inputs violates."""
        mean = 0.0
        for i in range(len(inputs)):
            mean += self.weights[i] * inputs[i]
        return mean

    def dot(self, at: np.uint64, inputs: np.ndarray, count: np.uint64) -> float:
        """Return the product of so many inputs with the covariance's entries from this place on."""
        entries, total, j = self.covariance, 0.0, ZERO
        while count >= _LONG and j + _FOUR <= count:  # The processor can work on these four products at once.
            first = entries[at + j] * inputs[j] + entries[at + j + ONE] * inputs[j + ONE]
            j += _TWO
            total += first + (entries[at + j] * inputs[j] + entries[at + j + ONE] * inputs[j + ONE])
            j += _TWO
        while j < count:
            total += entries[at + j] * inputs[j]
            j += ONE
        return total

    def variance(self, inputs: np.ndarray) -> float:
        variance, i, at = 0.0, ZERO, ZERO
        while i < len(inputs):
            below = self.dot(at, inputs, i)
            variance += (2 * below + self.covariance[at + i] * inputs[i]) * inputs[i]
            i += ONE
            at += i
        return max(variance, 0.0)

    def most_variance(self, units: np.ndarray) -> float:
        """Return a bound on the covariance's largest eigenvalue, if each weight's variance counts in its own unit.

        By Weyl's inequality, it is at most the largest entry on the diagonal plus the Frobenius norm of the others.
        """
        inverses, largest, others, i, at = self.scratch, 0.0, 0.0, ZERO, ZERO
        while i < len(units):
            inverses[i], below, j = 1 / units[i] if units[i] else 0.0, 0.0, ZERO
            while j < i:
                below += self.covariance[at + j] ** 2 * inverses[j]
                j += ONE
            largest, others = max(largest, self.covariance[at + i] * inverses[i]), others + below * inverses[i]
            i += ONE
            at += i
        return largest + math.sqrt(2 * others)

    def work_out_gain(self, inputs: np.ndarray) -> float:
        """Put covariance × inputs into the scratch vector. Return the variance, which is a by-product."""
        gain, variance, i, at = self.scratch, 0.0, ZERO, ZERO
        while i < len(inputs):
            below, value, j = self.dot(at, inputs, i), inputs[i], ZERO
            while j < i:
                gain[j] += self.covariance[at + j] * value
                j += ONE
            gain[i] = below + self.covariance[at + i] * value
            variance += (2 * below + self.covariance[at + i] * value) * value
            i += ONE
            at += i
        while i < len(gain):  # Inputs that are left out at the end count as 0.
            gain[i] = self.dot(at, inputs, np.uint64(len(inputs)))
            i += ONE
            at += i
        return max(variance, 0.0)

    def forget_from(self, first: int) -> None:
        """Make the weights from this one on surely 0."""
        for i in range(first, len(self.weights)):
            self.weights[i] = 0.0
        for at in range(on_diagonal(first - 1) + 1, len(self.covariance)):
            self.covariance[at] = 0.0

    def narrow(self, inputs: np.ndarray, noise: float) -> None:
        """Shrink the covariance as if these log-odds had been measured, with this variance, at just their mean."""
        self.add_square(-1 / (noise + self.work_out_gain(inputs)))

    def observe(self, inputs: np.ndarray, verdict: Verdict) -> float:
        """Learn from the verdict, and return how likely the posterior held it to be."""
        gain, variance = self.scratch, self.work_out_gain(inputs)
        before, damping = verdict.before(chance_of(self.mean(inputs), variance)), 1 / (1 + math.pi / 8 * variance)
        step = math.sqrt(damping) * (verdict.after(before) - before)
        for k in range(len(gain)):
            self.weights[k] += step * gain[k]
        self.add_square(-(damping * before * (1 - before) * verdict.rates.information(before)))
        return verdict.likelihood(before)

    def add_square(self, factor: float) -> None:
        """Add the outer product of the scratch vector with itself, times the factor, to the covariance."""
        vector, i, at = self.scratch, ZERO, ZERO
        while i < len(vector):
            value, j = vector[i], ZERO
            i += ONE
            while j < i:
                self.covariance[at + j] += factor * (value * vector[j])
                j += ONE
            at += i
