import numpy as np
import pytest

from moderation.datasets.settings import SyntheticSettings
from moderation.datasets.synthetic import generate


def test_the_tables_have_the_papers_sizes_and_depend_only_on_the_seed():
    first, again, other = (generate(SyntheticSettings(seed=seed)) for seed in (0, 0, 1))
    assert [(len(table), len(table.heads)) for table in first.values()] == [(63_978, 6), (97_320, 6)]
    assert first["online"].violating.mean() == pytest.approx(0.082, abs=4 * (0.082 * 0.918 / 97_320) ** 0.5)
    np.testing.assert_array_equal(first["online"].heads["insult"], again["online"].heads["insult"])
    assert (first["online"].heads["insult"] != other["online"].heads["insult"]).any()


def test_violating_comments_score_lower_online_than_offline():
    tables = generate(SyntheticSettings()).values()
    offline, online = (np.median(table.heads["toxicity"][table.violating]) for table in tables)
    assert online < 0.5 < 0.9 < offline
