"""The examples in plain Python equal their built-in twins, and least-confident keeps to its budget."""

import numpy as np
import pandas as pd
import pytest

import moderation
from tests.support import ROOT
from tests.support.clock import table_of
from tests.support.streams import calibrated_table, random_features

EXAMPLES = ROOT / "experiments/examples"
COLBACID, LEAST_CONFIDENT = f"{EXAMPLES}/colbacid.py:Colbacid", f"{EXAMPLES}/least_confident.py:LeastConfident"
OFFLINE = table_of(random_features(1, 300, heads=3))


def tables(views):
    features = random_features(0, 3000, heads=3, with_views=views)
    return table_of(features).assign(**{"views": features.scores.views} if views else {}), OFFLINE


@pytest.mark.parametrize(
    ("brackets", "views", "keys"),
    [("", False, {}), ("(beta=20, gamma=0.2, width=0.5)", True, {"legitimate_value": 2, "ridge": 3, "miss_rate": 0.1})],
)
def test_the_copy_of_colbacid_is_colbacid(here, brackets, views, keys):
    options = {"review_ratio": 0.1, "params": {"policy": keys}}
    ours, copy = (moderation.trace(*tables(views), policy=one + brackets, **options) for one in ("colbacid", COLBACID))
    assert set(ours["queue"].dropna()) == {"main", "label-driven"} and ours["remove"].nunique() == 2
    only_built_in = ["queue", "admission_bar"]
    pd.testing.assert_frame_equal(copy.drop(columns=only_built_in), ours.drop(columns=only_built_in))
    learnt = (moderation.learnt(*tables(views), policy=one + brackets, **options) for one in ("colbacid", COLBACID))
    pd.testing.assert_frame_equal(*learnt)


@pytest.mark.parametrize("ratio", [0, 0.03, 0.4, 1])
def test_the_copy_of_least_confident_is_least_confident(here, ratio):
    names = "least-confident", LEAST_CONFIDENT
    pd.testing.assert_frame_equal(*(moderation.trace(*tables(False), policy=one, review_ratio=ratio) for one in names))


@pytest.mark.parametrize("example", [COLBACID, LEAST_CONFIDENT])
def test_the_examples_keep_the_contract(here, cli, example):
    assert cli("check-policy", example).out.count("holds") == 3


@pytest.mark.parametrize("decimals", [1, 6])
def test_least_confident_spends_its_budget_on_the_scores_nearest_to_the_cutoff(decimals):
    """Scores of one decimal tie by the thousand, and must not break the budget."""
    table = calibrated_table(0, 10_000).round(decimals)
    queued = moderation.trace(table, policy="least-confident", review_ratio=0.05)["queued"]
    assert (queued.cumsum() <= np.ceil(0.05 * np.arange(1, 10_001))).all() and queued.sum() > 470
    distance = (table["score_a"] - 0.5).abs()
    assert distance[queued][50:].max() <= distance.quantile(0.06) + 0.001


def test_least_confident_reviews_the_least_confident_first():
    table = pd.DataFrame({"label": 0, "score_a": [0.1, 0.45, 0.8, 0.0, 0.0, 0.0]})
    capacity = pd.DataFrame({"period": [1, 4], "review_ratio": [0, 1]})
    trace = moderation.trace(table, policy="least-confident(budget=1)", capacity=capacity)
    assert trace["reviewed_at"][:3].tolist() == [6, 4, 5]


def test_live_least_confident_asks_for_its_budget():
    with pytest.raises(moderation.ModerationError, match=r"least-confident\(budget=0.03\)"):
        moderation.Moderator.create("least-confident", heads=["a"])
