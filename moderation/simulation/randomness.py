"""The random numbers of a seed. Each purpose has its own, so that no draw moves or repeats another."""

from enum import IntEnum

import numpy as np

_OURS = 2402_12237
"""A user may have made their table from the same seed. With this number in the key, our draws differ from theirs."""


class Purpose(IntEnum):
    """Results depend on these numbers, so they never change."""

    ERRORS = 1
    MISSING_LABELS = 2
    RESAMPLING = 3
    SAMPLE = 4


def random_for(purpose: Purpose, seed: int, number: int) -> np.random.Generator:
    """Return the generator for this purpose. `number` tells one run, or one round of a sample, from the others."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_OURS, number, purpose.value)))


def luck_of(seed: int, run: int) -> np.random.Generator:
    """Return the generator that times a run's reviews.

    NumPy treats the key (seed, 0) as the plain seed, so run 0 has a key of another form.
    """
    return np.random.default_rng([seed, run] if run else np.random.SeedSequence(seed, spawn_key=(_OURS, 0)))
