"""The loops around an int8 product. torch would take a pass through memory for each of their steps."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from moderation.runtime.compiled import kernel
from moderation.scoring.transformer.kernels.instructions import larger

_ZERO, _HALF, _ONE, _LEVELS, _TINY = map(np.float32, (0, 0.5, 1, 255, 1e-30))
_EDGE = np.float32(4.5)
"""Beyond this, GELU is 0 or the number itself, to within 2e-5."""
_TO_UNIT = np.float32(2 / _EDGE**2)
_DEGREE = 10
Curve = tuple[np.float32, ...]


def quantize(rows: np.ndarray, factors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return rows × factors as codes from 0 to 255, and each row's grid: its lowest value, and the step of a code."""
    codes, grids = np.empty(rows.shape, np.uint8), np.empty((len(rows), 2), np.float32)
    _quantize(rows, factors, codes, grids)
    return codes, grids


def fit_gelu(gelu: Callable[[np.ndarray], np.ndarray]) -> Curve:
    """Return P, highest power first, such that GELU(x) is nearly x (1/2 + x P(t)), where t is x² mapped to [-1, 1]."""

    def odd_part(unit: np.ndarray) -> np.ndarray:
        x = np.sqrt((unit + 1) / _TO_UNIT)
        return (gelu(x) / x - 0.5) / x

    return tuple(Chebyshev.interpolate(odd_part, _DEGREE).convert(kind=Polynomial).coef[::-1].astype(np.float32))


@kernel
def _quantize(rows: np.ndarray, factors: np.ndarray, codes: np.ndarray, grids: np.ndarray) -> None:
    for row in range(len(rows)):
        depth = high = _ZERO
        for column in range(len(factors)):
            value = rows[row, column] * factors[column]
            depth, high = larger(depth, -value), larger(high, value)
        low, step = -depth, larger((high + depth) / _LEVELS, _TINY)
        grids[row, 0], grids[row, 1], inverse = low, step, _ONE / step
        for column in range(len(factors)):
            codes[row, column] = np.int32((rows[row, column] * factors[column] - low) * inverse + _HALF)


@kernel
def restore(sums: np.ndarray, grids: np.ndarray, weight_sums: np.ndarray, bias: np.ndarray) -> None:
    """Turn the products of the codes into the layer's output, in place."""
    for row in range(len(sums)):
        low, step = grids[row, 0], grids[row, 1]
        for column in range(len(bias)):
            sums[row, column] = sums[row, column] * step + low * weight_sums[column] + bias[column]


@kernel
def restore_gelu(sums: np.ndarray, grids: np.ndarray, weight_sums: np.ndarray, bias: np.ndarray, gelu: Curve) -> None:
    """Do as `restore` does, and apply the GELU in the same pass."""
    for row in range(len(sums)):
        low, step = grids[row, 0], grids[row, 1]
        for column in range(len(bias)):
            value = larger(sums[row, column] * step + low * weight_sums[column] + bias[column], -_EDGE)
            inside = -larger(-value, -_EDGE)
            unit, curve = inside * inside * _TO_UNIT - _ONE, _ZERO
            for power in range(_DEGREE + 1):
                curve = curve * unit + gelu[power]
            sums[row, column] = value * (_HALF + inside * curve)
