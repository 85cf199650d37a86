"""Attention in float32 for texts that lie one after another, without padding."""

import math

import numpy as np
import torch
from numba.extending import register_jitable

from moderation.runtime.compiled import compiled_function, kernel
from moderation.scoring.transformer.kernels.instructions import BLOCK_ROWS, LANES, larger, multiply_block, prefetch

_ZERO, _HALF, _ONE, _NEVER, _LEAST_POWER = map(np.float32, (0, 0.5, 1, -1e30, -60))
_SERIES = tuple(np.float32(math.log(2) ** power / math.factorial(power)) for power in range(6, -1, -1))
"""Taylor's series of 2 ** x, highest power first. From -1/2 to 1/2 it is as exact as a float32."""
_CACHE_LINE = 16
"""How many float32 the CPU loads from memory at once."""


def attend(tokens: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """`tokens` is tokens × (query, key, value) × heads × width, in C order. Return tokens × heads × width."""
    (count, _, heads, width), longest = tokens.shape, int(lengths.max())
    key_panels, padded_width = -(-longest // LANES), -(-width // LANES) * LANES
    keys, values = _aligned(key_panels, width, LANES), _aligned(longest, padded_width)
    weights, mixed = _aligned(BLOCK_ROWS, key_panels * LANES), _aligned(BLOCK_ROWS, padded_width)
    out = np.empty((count, heads, width), np.float32)
    _attend(tokens, lengths, out, keys, values, weights, mixed, _aligned(BLOCK_ROWS))
    return out


def _aligned(*shape: int) -> np.ndarray:
    """Return zeros that start at a cache line, as torch's do. A vector that spans two lines takes two loads."""
    return torch.zeros(shape, dtype=torch.float32).numpy()


@kernel
def _attend(
    tokens: np.ndarray,
    lengths: np.ndarray,
    out: np.ndarray,
    keys: np.ndarray,
    values: np.ndarray,
    weights: np.ndarray,
    mixed: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Write the attention into `out`. The last five arrays are working space for one head of one text."""
    (heads, width), end = tokens.shape[2:], 0
    for length in lengths:
        text, results, panels = tokens[end : end + length], out[end : end + length], -(-length // LANES)
        end += length
        for head in range(heads):
            _lay_out(text, head, keys, values)
            for first in range(0, length, BLOCK_ROWS):
                queries = text[first : first + BLOCK_ROWS, 0, head]
                for panel in range(panels):
                    multiply_block(queries, keys[panel], weights[:, panel * LANES :])
                for row in range(len(queries)):
                    totals[row] = _exponentiate(weights[row], length, panels * LANES)
                    _fetch_ahead(text[first + row], results[first + row], min(head + 1, heads - 1))
                for column in range(0, width, LANES):
                    multiply_block(weights[:, :length], values[:, column:], mixed[:, column:])
                for row in range(len(queries)):
                    _scale(mixed[row], _ONE / totals[row], results[first + row, head])


@compiled_function
def _lay_out(text: np.ndarray, head: int, keys: np.ndarray, values: np.ndarray) -> None:
    """Copy a head's values, and its keys as columns of panels. The keys are scaled for a softmax in powers of 2."""
    width = text.shape[3]
    scale = np.float32(1 / (math.sqrt(width) * math.log(2)))
    for token in range(len(text)):
        key, value, panel, lane = text[token, 1, head], text[token, 2, head], token // LANES, token % LANES
        for column in range(width):
            keys[panel, column, lane] = key[column] * scale
        for column in range(width):
            values[token, column] = value[column]


@compiled_function
def _fetch_ahead(token: np.ndarray, result: np.ndarray, head: int) -> None:
    """Start to load a token's part of the next head. These parts lie too far apart for the CPU to foresee them."""
    for column in range(0, result.shape[1], _CACHE_LINE):
        for part in range(3):
            prefetch(token[part, head], column)
        prefetch(result[head], column)


@compiled_function
def _scale(source: np.ndarray, factor: np.float32, target: np.ndarray) -> None:
    for column in range(len(target)):
        target[column] = source[column] * factor


@register_jitable(_nrt=False, forceinline=True, fastmath=True)
def _exponentiate(row: np.ndarray, length: int, padded: int) -> np.float32:
    """Replace each number by 2 to the power of its distance from the largest, and return the sum."""
    for column in range(length, padded):
        row[column] = _NEVER
    top, total = _NEVER, _ZERO
    for column in range(padded):
        top = larger(top, row[column])
    for column in range(padded):
        power = larger(row[column] - top, _LEAST_POWER)
        whole, value = np.floor(power + _HALF), _ZERO
        for index in range(len(_SERIES)):
            value = value * (power - whole) + _SERIES[index]
        value *= np.int32((np.int32(whole) + 127) << 23).view(np.float32)  # These are the bits of 2 ** whole.
        row[column] = value
        total += value
    return total
