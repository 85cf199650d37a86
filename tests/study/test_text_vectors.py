"""The figure of what the text vectors add."""

import numpy as np
import pandas as pd
import pytest

from moderation import plot
from moderation.study.figures.text_vectors import SAVED, summary_of
from tests.support.project import BRIEF_EXPERIMENTS
from tests.support.streams import table_with_vectors

CURVES = {"first": [8, 6, 4], "better": [7, 3, 2], "worse": [9, 7, 5]}


def test_the_reviewers_saved_by_hand():
    """The better policy reaches 6% at a quarter of the first ratio, and 4% at three quarters of it."""
    rows = [
        (name, step / 10, run, curve[step]) for name, curve in CURVES.items() for step in range(3) for run in (0, 1)
    ]
    runs = pd.DataFrame(rows, columns=["policy", "review_ratio", "run", "misclassified_pct"])
    summary = summary_of(
        runs.assign(comments=9, has_vectors=True, loss=0, violating_reviewed=0, threshold_percentile=80)
    )
    saved = summary.pivot_table(SAVED, "policy", "review_ratio", dropna=False).loc[list(CURVES), [0.1, 0.2]]
    np.testing.assert_allclose(saved, [[np.nan, np.nan], [75, 62.5], [-50, np.nan]])


@pytest.mark.parametrize("has_vectors", [True, False])
def test_a_study_measures_on_distinct_comments_and_says_what_it_lacks(cli, here, unrendered, has_vectors):
    distinct = table_with_vectors(0, 2500)
    pd.concat([distinct, distinct[:500]]).to_parquet("online.parquet")
    table_with_vectors(1, 1000).drop(columns="vector").to_parquet("offline.parquet")
    own = {"policies": ["colbacid", "calibrated-text"], "review_ratios": [0, 0.02, 0.05]}
    brief = {"text-vectors": own, "thresholds": {"reviewers": [0]}, "review-ratio": {"reviewers": [10]}}
    (here / "p.yaml").write_text(pd.Series({"experiments": BRIEF_EXPERIMENTS | brief}).to_json())
    options = ["--params", "p.yaml", "--runs", 2, *(["--vector", "vector"] if has_vectors else [])]
    finished = cli("reproduce", "online.parquet", "--offline", "offline.parquet", "--out", "out", *options)
    assert finished.status == 0, finished.err
    table, page = pd.read_csv("out/text-vectors.csv"), (here / "out/report.html").read_text()
    caption = (here / "out/text-vectors-caption.txt").read_text()
    assert caption.startswith("Beyond the paper") and ("no text vectors" in caption) != has_vectors
    assert ("calibrated-text" in set(table["policy"])) == ("With the text vectors" in page) == has_vectors
    assert set(table["comments"]) == {2500 if has_vectors else 3000}
    assert len(plot("out", "text-vectors").axes) == 2
