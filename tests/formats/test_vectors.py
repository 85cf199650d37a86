"""The sketch of a text vector, and its stored form."""

import hashlib

import numpy as np
from scipy.spatial.distance import pdist

from moderation.formats.features import read_features, write_features
from moderation.formats.vectors import WIDTH, compact, first_copies, sketch
from tests.support.streams import random_features

LONG = np.random.default_rng(0).normal(size=(40, 4096))


def test_a_sketch_keeps_distances_as_theory_says():
    """A count sketch's squared length is unbiased, and its relative variance is about 2 / WIDTH."""
    ratios = (pdist(sketch(LONG)) / pdist(LONG)) ** 2
    assert abs(ratios.mean() - 1) < 0.03 and 0.7 < ratios.std() / np.sqrt(2 / WIDTH) < 1.3
    assert np.abs(sketch(np.ones((1, 4096)))).mean() < 4  # Without the signs, each sum would be 16.


def test_a_short_vector_stays_as_it_is_and_a_row_gets_the_same_digits_alone():
    np.testing.assert_array_equal(sketch(LONG[:, :WIDTH]), LONG[:, :WIDTH].astype(np.float32))
    np.testing.assert_array_equal(sketch(LONG[7:8, :700]), sketch(LONG[:, :700])[7:8])


def test_the_stored_form_is_pinned_since_shards_and_saved_states_depend_on_it():
    states = (np.arange(768.0) % 7 - 3)[None]
    assert hashlib.sha256(compact(states).tobytes()).hexdigest()[:16] == "5de8875378a44357"


def test_the_stored_form_keeps_the_direction_whatever_the_scale():
    stored, exact = compact(1e-6 * LONG).astype(float), sketch(LONG)
    cosines = (stored * exact).sum(axis=1) / np.linalg.norm(stored, axis=1) / np.linalg.norm(exact, axis=1)
    assert cosines.min() > 0.999 and not compact(np.array([[0.0, 0.0], [np.nan, np.nan]])).any()


def test_each_row_finds_its_first_copy():
    for kind in (np.int8, np.float32):
        assert first_copies(np.array([[1, 2], [2, 1], [1, 2], [1, 3], [2, 1]], kind)).tolist() == [0, 1, 0, 3, 1]


def test_the_binned_features_keep_the_vectors(tmp_path):
    features = random_features(0, 20_000)
    write_features(features, tmp_path / "f.parquet")
    np.testing.assert_array_equal(read_features(tmp_path / "f.parquet").scores.vectors, features.scores.vectors)
