"""Cutting texts, longest first, into pieces of bounded size."""

import numpy as np


def under_budget(lengths: np.ndarray, budget: int, most: int | None, same_length: bool = False) -> list[np.ndarray]:
    """Return the indices in pieces of at most `most` texts and `budget` in length. A longer text stands alone.

    The longest come first, so that a lack of memory shows at once.
    """
    order = np.argsort(-lengths, kind="stable")
    starts, used, previous = list[int](), 0, None
    for place, length in enumerate(lengths[order].tolist()):
        if not starts or used + length > budget or place - starts[-1] == most or (same_length and length != previous):
            starts.append(place)
            used = 0
        used, previous = used + length, length
    return np.split(order, starts[1:]) if starts else []
