"""The bootstrap behind the intervals of the results page."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import t

from benchmarks.private_sample import pseudo_runs, stream_of
from moderation.presenting.statistics import interval, paired_gap


def test_a_stream_has_each_stratums_size_and_repeats_its_comments_evenly():
    sample = pd.DataFrame({"toxic_stratum": [True] * 3 + [False] * 4, "label": [1] * 3 + [0] * 4, "score_a": range(7)})
    stream = stream_of(sample, pd.Series({False: 50, True: 10}), np.random.default_rng(0))
    counts = stream["score_a"].value_counts().sort_index().tolist()
    assert (sorted(counts[:3]), sorted(counts[3:]), list(stream)) == ([3, 3, 4], [12, 12, 13, 13], ["label", "score_a"])
    assert (stream["label"].diff() != 0).sum() > 5


def test_the_intervals_of_pseudo_runs_are_the_bootstraps_around_the_whole_samples_mean():
    def runs(first, second):
        rows = {"policy": list("aabb"), "run": [0, 1] * 2, "period": 9}
        return pd.DataFrame(rows | {"misclassified": [first - 1, first + 1, second, second]})

    rows = pseudo_runs(runs(10, 20), [runs(11, 31), runs(13, 34), runs(15, 37)])
    point = interval(rows, ["policy"], "misclassified").iloc[0]
    assert (point["mean"], point["ci_high"]) == pytest.approx((10, 10 + t.ppf(0.975, 2) * 2))
    gap = paired_gap(rows, ["period"], "misclassified", "b", "a").iloc[0]
    assert (gap["mean"], gap["ci_high"]) == pytest.approx((10, 10 + t.ppf(0.975, 2) * 1))
