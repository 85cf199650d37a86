"""`calibrated` with a model that changes or fits poorly, and with odd views."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from scipy.stats import chi2_contingency

from moderation import Moderator, replay
from moderation.policies.choice import NO_CHANGE_DETECTION
from moderation.policies.parts.learning.drift import BLOCK, DriftDetector, bin_of
from moderation.policies.parts.learning.mixture import NO_PLACE, Mixture
from moderation.policies.parts.learning.posterior import Posterior, chance_of, most_chance, packed
from moderation.policies.parts.view_scale import ViewScale
from moderation.simulation.capacity import draw_finishes
from moderation.simulation.stream import stream_of
from tests.support.streams import as_lists, build_policy, calibrated_table, context_for, features, play_policy

ROWS = 40_000


def results(table, policies, ratio=0.01, **options):
    return replay(table, policies=policies, review_ratios=ratio, runs=10, **options)


def test_the_watch_is_the_g_test_and_is_alarmed_by_a_shift_alone():
    counts = np.random.default_rng(0).integers(1, 90, (2, 12))
    expected = chi2_contingency(counts, lambda_="log-likelihood").statistic
    assert DriftDetector(*counts).g_statistic() == pytest.approx(expected)
    odds, watch = np.random.default_rng(1).normal(-3, 2, 60 * BLOCK), DriftDetector.empty()
    odds[50 * BLOCK :] += 1
    assert [job for job, one in enumerate(odds) if watch.is_alarmed_by(job, bin_of(one))] == [51 * BLOCK - 1]


def test_the_mixture_has_the_moments_of_its_components_and_narrowing_adds_precision():
    random, shares = np.random.default_rng(0), np.array([0.5, 0.2, 0.3])
    means, roots, inputs = random.normal(size=(3, 4)), random.normal(size=(3, 4, 4)), random.normal(size=4)
    covariances = roots @ roots.transpose(0, 2, 1)
    mixed = Posterior(np.ones(4), np.ones(10), np.zeros(4))
    mixture = Mixture(means, np.array(list(map(packed, covariances))), shares, np.zeros(3), np.ones(4))
    mixture.mix_into(mixed, left_out=0)
    assert mixed.weights == pytest.approx(0.4 * means[1] + 0.6 * means[2])
    mixture.mix_into(mixed, NO_PLACE)
    expected = np.tensordot(shares, covariances, 1) + np.cov(means.T, aweights=shares, bias=True)
    assert mixed.weights == pytest.approx(shares @ means) and mixed.covariance == pytest.approx(packed(expected))
    assert mixed.variance(inputs) == pytest.approx(inputs @ expected @ inputs)
    mixed.narrow(inputs, 2.0)
    assert mixed.covariance == pytest.approx(
        packed(np.linalg.inv(np.linalg.inv(expected) + np.outer(inputs, inputs) / 2))
    )


def test_it_notices_a_change_and_does_better_still_when_told():
    table = pd.concat([calibrated_table(0, ROWS), calibrated_table(1, ROWS, shift=2)])
    policies = ["hindsight", "calibrated", "calibrated(change_at=[])", f"{NO_CHANGE_DETECTION[:-1]}, change_at=[])"]
    _, told, noticing, blind = results(table, policies, change_at=ROWS + 1)["gap"]
    assert 0 < told < noticing < 0.6 * blind


def test_a_shift_in_the_scores_brings_back_doubt_before_any_verdict():
    moderator, labels, widths = Moderator.create(), [], []
    for shift, reviewing in [(0, True), (0, False), (2, False)]:
        for score, label in calibrated_table(len(widths), 5 * BLOCK, shift)[["score_a", "label"]].to_numpy().tolist():
            moderator.submit(len(labels), {"a": score})
            labels.append(bool(label))
            if reviewing and (item := moderator.next_for_review()) is not None:
                moderator.record_review(item, labels[item])
        decision = moderator.submit(f"probe {len(widths)}", {"a": 0.5})
        widths.append(decision.upper - decision.lower)
    assert widths[1] == widths[0] < widths[2] / 2


def test_it_also_notices_a_change_that_does_not_show_in_the_scores():
    first, second = calibrated_table(0, ROWS), calibrated_table(1, ROWS)
    second["label"] = np.random.default_rng(2).random(ROWS) < second["score_a"] ** 3
    assert (
        results(pd.concat([first, second.astype({"label": int})]), ["calibrated", NO_CHANGE_DETECTION])["gap_ci_low"][1]
        > 0
    )


def test_the_evidence_chooses_a_wide_prior_for_a_poor_model_and_loses_little_on_a_good_one():
    random, policies = np.random.default_rng(0), ["calibrated", "calibrated(calibrated_without=[prior-choice])"]
    common, gap = random.normal(size=(2, 8000))
    poor = {"label": random.random(8000) < expit(common + 2 * gap - 1), "score_a": expit(3 * common - 1)}
    poor |= {"score_b": expit(3 * common + gap / 2 - 3), "score_c": expit(3 * common - gap / 2 - 4)}
    assert results(pd.DataFrame(poor), policies, 0.02)["gap_ci_low"][1] > 3
    assert results(calibrated_table(0, ROWS), policies, 0.03)["gap"][1] > -0.1


def test_the_wide_prior_never_casts_doubt_on_a_plain_score():
    moderator, scores = Moderator.create(), np.random.default_rng(0).beta(0.3, 3, 200)
    for job, score in enumerate(scores.tolist()):
        if job == 100:
            moderator.announce_change()
        assert moderator.submit(f"plain {job}", {"a": 0.01}).risk < 0.08
        moderator.submit(job, {"a": score})


@pytest.mark.parametrize("unit", [1e-3, 1000])
def test_the_unit_of_the_views_does_not_matter_unless_beta_is_given(unit):
    table = calibrated_table(0, 20_000).assign(views=np.random.default_rng(0).lognormal(0, 1, 20_000).round())
    usual, scaled = (
        results(one, ["calibrated", "calibrated(beta=100)"], 0.03)
        for one in (table, table.assign(views=unit * table["views"]))
    )
    assert scaled["loss"][0] == pytest.approx(unit * usual["loss"][0], rel=1e-3)
    assert scaled["backlog"][0] == pytest.approx(usual["backlog"][0], rel=0.02)
    assert not 0.1 < scaled["backlog"][1] / usual["backlog"][1] < 10


@pytest.mark.parametrize("odd", [0, 1e-9, 1e12])
@pytest.mark.parametrize("row", [0, 500])
def test_one_comment_with_odd_views_is_soon_forgotten(odd, row):
    scale = ViewScale.empty(adapts=True, rescales=True)
    weights = [scale.weigh(odd if job == row else 50.0, True) for job in range(3000)]
    assert scale.are_equal() and weights[-1] == pytest.approx(1, rel=0.01)


def test_one_comment_without_views_does_not_stop_the_learning():
    table = calibrated_table(0, ROWS, shift=2, slope=0.5).assign(views=1.0)
    table.loc[3, "views"] = 0
    online = features(table["score_a"], table["label"], views=table["views"])
    taught = []
    for without in ([], ["view-scale"]):
        policy = build_policy("calibrated", context_for(online, online, calibrated_without=without))
        outcome = play_policy(policy, stream_of(online), draw_finishes(0.03, ROWS, 0, 0))
        taught.append(policy.learner.counts[0] / outcome.verdicts.sum())
    assert taught[0] > 0.95 and taught[1] < 0.5


@pytest.mark.parametrize(
    "settings", [{}, {"legitimate_value": 0.05}, {"legitimate_value": 4}, {"estimate_rates": True}]
)
@pytest.mark.parametrize("with_views", [False, True])
def test_the_replays_short_cut_changes_no_decision(settings, with_views):
    random, table = np.random.default_rng(0), calibrated_table(0, ROWS)
    scores = expit(np.log(table[["score_a"]].to_numpy()) - 1 + random.normal(0, 0.3, (ROWS, 3)))
    online = features(scores, table["label"], views=random.lognormal(0, 2, ROWS) if with_views else None)
    plain, quick = (build_policy("calibrated", context_for(online, online, **settings)) for _ in "ab")
    quick = quick.for_stream(online.values)(quick)
    outcomes = [play_policy(one, stream_of(online), draw_finishes(0.03, ROWS, 0, 0)) for one in (plain, quick)]
    assert as_lists(outcomes[0]) == as_lists(outcomes[1])
    rows = range(0, ROWS, 97)
    assert all(quick.learner.variance_at(row) ** 0.5 <= quick.learner.most_sd(row) < 100 for row in rows)


def test_the_quick_bound_on_a_chance_is_a_bound():
    points = np.random.default_rng(0).exponential(3, (500, 3))
    assert all(chance_of(-mean, sd**2) <= most_chance(-mean, sd + more / 99) < 0.5 for mean, sd, more in points)
