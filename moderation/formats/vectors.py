"""Text vectors: numbers that stand for a comment's text, such as a transformer's last hidden state or an embedding."""

import hashlib
from functools import lru_cache

import numpy as np
import pyarrow as pa

from moderation.formats.limits import MAX_VECTOR_LENGTH
from moderation.runtime.compiled import compiled_when_called

VECTOR = "vector"
"""The name of their column."""
WIDTH = 256
"""A longer vector is cut down to this many numbers by `sketch`."""
_LARGEST = 1e30
"""No number of a vector is larger than this, so its sketch fits float32."""
_TYPICAL = 32
"""The numbers of a stored hidden state have this root mean square, which leaves a byte room for four times as much."""
MAKE_VECTORS = "Make them with `moderation score --vectors`, or with a model's key `vectors` in params.yaml."


def usable_numbers(numbers: np.ndarray) -> int:
    """Return how many of the numbers, row after row, come before the first that a vector cannot have."""
    return _count_usable(np.asarray(numbers, float).ravel())


@compiled_when_called
def _count_usable(numbers: np.ndarray) -> int:
    for at in range(len(numbers)):
        if not abs(numbers[at]) <= _LARGEST:
            return at
    return len(numbers)


def sketch(vectors: np.ndarray) -> np.ndarray:
    """Return the vectors, which are the rows, with at most `WIDTH` numbers each.

    This is a count sketch: each number gets a fixed random sign, and is added to one of `WIDTH` sums. It keeps
    distances roughly as they are, and needs no fit. A row gets the same digits alone as in any table.
    """
    if vectors.shape[1] <= WIDTH:
        return vectors if vectors.itemsize <= 2 else vectors.astype(np.float32, copy=False)
    sums = np.empty((len(vectors), WIDTH), np.float32)
    _add_up(np.ascontiguousarray(vectors, float), _signs(vectors.shape[1]), sums)
    return sums


@compiled_when_called
def _add_up(vectors: np.ndarray, signs: np.ndarray, sums: np.ndarray) -> None:
    for row in range(len(vectors)):
        for place in range(WIDTH):
            total = 0.0
            for at in range(place, len(signs), WIDTH):
                total += signs[at] * vectors[row, at]
            sums[row, place] = total


@lru_cache(4)
def _signs(length: int) -> np.ndarray:
    """Stored vectors depend on these, so they come from a hash, which no version of NumPy can change."""
    bits = np.unpackbits(np.frombuffer(hashlib.shake_128(b"vector").digest(MAX_VECTOR_LENGTH // 8), np.uint8))
    return np.resize(2.0 * bits - 1, length)


def compact(states: np.ndarray) -> np.ndarray:
    """Return a model's hidden states as we store them: sketched, brought to one length, and a byte for each number."""
    sketches = np.nan_to_num(sketch(states).astype(np.float64))
    typical = np.sqrt((sketches**2).mean(axis=1, keepdims=True))
    return np.round(_TYPICAL * sketches / np.where(typical > 0, typical, 1)).clip(-127, 127).astype(np.int8)


def as_column(vectors: np.ndarray) -> pa.FixedSizeListArray:
    return pa.FixedSizeListArray.from_arrays(pa.array(vectors.reshape(-1)), vectors.shape[1])


def from_column(column: pa.ChunkedArray) -> np.ndarray:
    """Return the vectors of a column that `as_column` made."""
    return column.combine_chunks().flatten().to_numpy().reshape(len(column), -1)


def first_copies(vectors: np.ndarray) -> np.ndarray:
    """Return for each row the first row that has the very same vector, and so most likely the same text."""
    bits = np.ascontiguousarray(vectors).view(f"u{vectors.itemsize}")
    factors = np.random.default_rng(0).integers(2**63, size=bits.shape[1], dtype=np.uint64) * 2 + 1
    hashes = np.concatenate([part @ factors for part in np.array_split(bits, 1 + len(bits) // 10_000)])
    _, first, places = np.unique(hashes, return_index=True, return_inverse=True)
    return first[places]
