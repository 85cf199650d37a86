"""A Gaussian posterior over the weights of a logistic regression. A review updates it by assumed-density filtering."""

import math
from typing import NamedTuple

import numpy as np

from moderation.policies.parts.reviewing.verdicts import Verdict
from moderation.runtime.compiled import compiled, compiled_function

ZERO, ONE = np.uint64(0), np.uint64(1)
"""With unsigned indices, compiled code need not check for negative ones."""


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

    def variance(self, inputs: np.ndarray) -> float:
        variance, i, at = 0.0, ZERO, ZERO
        while i < len(inputs):
            below, j = 0.0, ZERO
            while j < i:
                below += self.covariance[at + j] * inputs[j]
                j += ONE
            variance += (2 * below + self.covariance[at + i] * inputs[i]) * inputs[i]
            i += ONE
            at += i
        return max(variance, 0.0)

    def work_out_gain(self, inputs: np.ndarray) -> float:
        """Put covariance × inputs into the scratch vector. Return the variance, which is a by-product."""
        gain, variance, i, at = self.scratch, 0.0, ZERO, ZERO
        while i < len(inputs):
            below, value, j = 0.0, inputs[i], ZERO
            while j < i:
                entry = self.covariance[at + j]
                below += entry * inputs[j]
                gain[j] += entry * value
                j += ONE
            gain[i] = below + self.covariance[at + i] * value
            variance += (2 * below + self.covariance[at + i] * value) * value
            i += ONE
            at += i
        return max(variance, 0.0)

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
