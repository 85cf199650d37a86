from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from moderation.formats.features import bin_of, read_features, write_features
from tests.support.streams import features, random_features


@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_bins_are_closed_on_the_left_and_one_is_in_the_last(precision):
    assert bin_of(np.array([0, 0.19, 0.2, 0.4, 0.6, 0.8, 1], precision), 5).tolist() == [0, 0, 1, 2, 3, 4, 4]
    assert bin_of(np.array([0.3, 0.7, 0.9], precision), 10).tolist() == [3, 7, 9]


def test_the_stored_table_is_the_papers_feature_vector(tmp_path):
    write_features(features([[0.1, 0.2, 0.5, 0.7, 1.0, 0]], [1]), tmp_path / "f.parquet")
    table = pd.read_parquet(tmp_path / "f.parquet")
    assert list(table.columns[:3]) == ["label", "head0_bin1", "head0_bin2"]
    expected = np.zeros(30)
    expected[[0, 6, 12, 18, 24]] = [0.1, 0.2, 0.5, 0.7, 1.0]
    assert table.iloc[0, 1:].tolist() == expected.tolist()


@pytest.mark.parametrize(("heads", "bins"), [(1, 1), (6, 5), (17, 3), (2, 300)])
def test_any_number_of_heads_and_bins_survives_storage(tmp_path, heads, bins):
    before = random_features(0, 50, heads, bins, with_views=True)
    before = replace(before, scores=before.scores.with_columns(id=pa.chunked_array([[f"0{i}" for i in range(50)]])))
    write_features(before, tmp_path / "f.parquet")
    after = read_features(tmp_path / "f.parquet")
    assert after.dimension == heads * bins
    np.testing.assert_array_equal(after.values, before.values)
    np.testing.assert_array_equal(after.positions, before.positions)
    np.testing.assert_array_equal(after.scores.views, before.scores.views)
    assert (after.scores.ids, after.scores.origin) == (before.scores.ids, before.scores.origin)
