"""Our policy, the baselines and the hindsight reference, on synthetic streams whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit
from sklearn.linear_model import LogisticRegression

from moderation import replay
from moderation.policies.built_in.static_tuned import best_threshold
from moderation.policies.interface import Comment
from moderation.policies.parts.learning.learner import new_learner
from moderation.policies.parts.learning.prior import face_value, fitted
from moderation.policies.parts.reviewing.verdicts import ErrorRates, Verdict
from moderation.simulation.hindsight import out_of_fold
from tests.support.streams import calibrated_table, context_for, features, play

ROWS = 40_000


def comment(values):
    return Comment(0, np.array(values), None, 1.0)


def percents(online, offline=None, policies=("calibrated", "hindsight"), measure="misclassified_pct", **settings):
    table = replay(online, offline, policies=policies, review_ratios=0.03, runs=5, params={"policy": settings})
    return table[measure].tolist()


def test_the_offline_fit_is_the_maximum_likelihood_fit_when_there_is_much_data():
    table = calibrated_table(0, ROWS, shift=1, slope=0.5)
    values = table[["score_a"]].to_numpy()
    estimator = new_learner(fitted(features(values, table["label"])), (), [])
    inputs = np.c_[logit(values), values]
    expected = (
        LogisticRegression(C=1e9, solver="newton-cholesky").fit(inputs, table["label"]).decision_function(inputs[:9])
    )
    assert [estimator.log_odds(0, row)[0] for row in values[:9]] == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(("rates", "most"), [(ErrorRates(0.0, 0.0), 0.2), (ErrorRates(0.4, 0.05), 0.45)])
def test_reviews_move_the_posterior_to_the_truth_and_narrow_it_also_through_noise(rates, most):
    table, luck = calibrated_table(1, 6000, shift=2), np.random.default_rng(2).random(6000)
    estimator = new_learner(face_value(1), ["forgetting", "prior-choice", "change-detection"], [])
    for score, flagged in zip(table["score_a"], luck < rates.flag_chance(table["label"]), strict=True):
        estimator.review(0, [score], Verdict(flagged, 0, 0, rates), True)
    mean, variance = estimator.log_odds(0, [expit(2)])
    assert abs(mean) < 3 * variance**0.5 < most


@pytest.mark.parametrize("offline", [None, (0, 1), (-3, 2)], ids=["no offline table", "a good one", "a misleading one"])
@pytest.mark.parametrize(("shift", "slope"), [(0, 1), (2, 1), (-1, 0.4)])
def test_it_comes_near_hindsight_whatever_the_scores_mean(offline, shift, slope):
    known = offline and calibrated_table(1, 5000, *((shift, slope) if offline == (0, 1) else offline))
    ours, reference = percents(calibrated_table(0, ROWS, shift, slope), known)
    assert ours < reference + 0.3


def test_it_follows_a_model_that_changes_halfway():
    changed = pd.concat([calibrated_table(0, ROWS), calibrated_table(1, ROWS, shift=3)])
    unchanged = pd.concat([calibrated_table(0, ROWS), calibrated_table(1, ROWS)])
    [best], [ours] = (percents(table, policies=["calibrated"]) for table in (unchanged, changed))
    [frozen] = percents(changed, policies=["calibrated"], calibrated_without=["learning"])
    assert ours - best < 0.15 * (frozen - best)


def test_forgetting_lets_it_follow_a_change_that_comes_after_very_many_reviews():
    stream = pd.concat([calibrated_table(0, 400_000), calibrated_table(1, 100_000, shift=2)])
    policies = [f"calibrated(calibrated_without=[change-detection{more}])" for more in ("", ", forgetting")]
    rows = replay(stream, policies=policies, review_ratios=0.2, runs=3)
    assert rows["gap_ci_low"][1] > 0.1


def test_views_that_give_the_label_away_do_not_stop_it_from_finding_violations():
    table = calibrated_table(0, ROWS)
    table["views"] = np.where(table["label"], 1, 100)
    ours, alone = percents(table, policies=["calibrated", "ai-only"])
    assert ours < alone + 0.3 < 100 * table["label"].mean()
    exploring, blind = (
        percents(table, policies=["calibrated"], measure="violating_reviewed", calibrated_without=without)[0]
        for without in ([], ["exploration"])
    )
    assert exploring > 20 > 1 > blind


@pytest.mark.parametrize("value", [1, 4])
def test_it_weighs_by_views_and_v(value):
    table = calibrated_table(0, ROWS)
    table["views"] = np.random.default_rng(0).lognormal(0, 1.5, ROWS)
    ours, reference, alone = percents(
        table, None, ["calibrated", "hindsight", "ai-only"], "loss", legitimate_value=value
    )
    assert ours - reference < 0.2 * (alone - reference)


def test_scores_of_exactly_0_and_1_are_no_trouble():
    table = calibrated_table(0, 5000).round()
    ours, alone = percents(table, table[:300], ["calibrated", "ai-only"])
    assert ours < alone


def test_the_tuned_threshold_loses_least_offline_and_counts_v():
    offline = features([0.1, 0.2, 0.3, 0.4, 0.6, 0.8], [0, 1, 1, 0, 1, 1])
    thresholds = [best_threshold(offline, value) for value in (1, 3)]
    assert thresholds == pytest.approx([0.15, 0.5])


def test_the_fixed_band_is_reviewed_oldest_first_and_ai_only_reviews_nothing():
    online = features([0.29, 0.3, 0.5, 0.7, 0.71], [0] * 5)
    band, alone = (
        play(name, online, context_for(online, online), [0, 0, 0, 1, 1])[0] for name in ("fixed-band", "ai-only")
    )
    assert band.removed.tolist() == alone.removed.tolist() == [0, 0, 0, 1, 1]
    assert (band.admitted.tolist(), band.reviewed[3:].tolist(), alone.admitted.any()) == (
        [0, 1, 1, 1, 0],
        [1, 2],
        False,
    )


def test_hindsight_sees_a_shape_that_is_not_logistic_but_never_a_comments_own_label():
    random = np.random.default_rng(0)
    scores = random.random((6000, 1))
    labels = random.random(6000) < np.where(scores[:, 0] > 0.7, 0.6, 0.02)
    errors = {
        name: np.mean((fit - np.where(scores[:, 0] > 0.7, 0.6, 0.02)) ** 2)
        for name, fit in out_of_fold(scores, labels).items()
    }
    assert max(errors["boosted"], errors["isotonic"]) < errors["logistic"] / 4

    copies, noise = scores[:150].repeat(40, axis=0), (random.random(150) < 0.5).repeat(40)
    assert min(np.mean((fit > 0.5) != noise) for fit in out_of_fold(copies, noise).values()) > 0.35
