"""Algorithms 1 to 3 and their variants, on runs worked by hand and against the paper's formulas."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from moderation.policies.built_in import colbacid_ridge
from moderation.policies.context import Context
from moderation.policies.interface import NO_JOB, Job
from moderation.policies.parts import ridge
from moderation.policies.settings import PolicySettings
from moderation.simulation.stream import stream_of
from moderation.theory import Cost
from moderation.theory.measures import Measuring
from moderation.theory.policies.max_weight import max_weight, zeta_partition
from moderation.theory.policies.sample_means import sample_means
from moderation.theory.sweep import build_typed_policy
from tests.support.instances import by_hand, instance_of
from tests.support.streams import build_policy, context_for, random_features

HARMFUL = Cost(values=[1, -1], probabilities=[0.75, 0.25])


def built(name, instance):
    return build_typed_policy(name, instance, np.random.default_rng(0))


def test_bacid_admits_up_to_beta_times_the_loss_and_serves_by_rate_times_length():
    instance = instance_of(8, {"service_rate": 0.2}, {"service_rate": 0.5, "cost": HARMFUL}, beta=4)
    kinds, finishes = [0, 0, 0, 0, 1, -1, -1, -1], [0, 0, 0, 0, 0, 1, 1, 1]
    _, outcome = by_hand("bacid", instance, kinds, [1] * 5 + [0] * 3, finishes)
    assert outcome.removed.tolist() == [0, 0, 0, 0, 1, 0, 0, 0]  # A mean cost of 0 is kept.
    assert outcome.admitted.tolist() == [1, 1, 1, 0, 1, 0, 0, 0]  # β·ℓ = 2.
    assert outcome.reviewed[5:].tolist() == [0, 4, 1]  # 0.6 > 0.5, then 0.4 < 0.5.


def test_the_loss_its_parts_and_the_holding_cost():
    instance = instance_of(5, {"cost": HARMFUL, "holding_costs": [3, 0.5]}, beta=1)
    stream, outcome = by_hand("bacid-ucb", instance, [0, 0, 0, -1, 0], [2, 4, 8, 0, -16], [0, 0, 0, 1, 0])
    assert (outcome.removed.tolist(), outcome.admitted.tolist()) == ([0, 0, 0, 0, 1], [1, 1, 0, 0, 1])
    assert Measuring(instance, stream)(stream, outcome) == {
        "loss": 4 + 8 + 16,
        "idiosyncrasy_loss": 0.25,
        "classification_loss": 0.75 - 0.25,
        "delay_loss": 0.75 + 0.25,
        "holding_adjusted_loss": 28 + 4 + 4.5 + 3,  # Waits of 3, 4 and 1 periods.
        "backlog": 2,
    }


def test_olbacid_reviews_one_doubtful_job_first_and_does_not_count_it_in_the_queue():
    instance = instance_of(6, {"known": True}, {}, beta=0, gamma=0.5)
    _, outcome = by_hand("olbacid", instance, [0, 1, 1, 1, -1, -1], [1] * 6, [0, 0, 0, 1, 1, 1])
    assert outcome.admitted.tolist() == [1, 1, 1, 0, 0, 0]
    assert outcome.reviewed[3:].tolist() == [1, 0, 2]


@pytest.mark.parametrize(("constants", "cost_width", "loss_width"), [(True, 0.1 * 8**0.5, 0.4), (False, 1, 1)])
def test_sample_means_have_the_papers_bounds(constants, cost_width, loss_width):
    means = sample_means(instance_of(99, {}, {"loss_at_most": 0.01}, sigma_max=0.1, c_max=5, constants=constants))
    for cost in (1, 1, 1, -0.4):
        means.observe(Job(0, 0), cost)
    root = math.sqrt(math.log(10) / 4)
    expected = 0.65, 0.65 - cost_width * root, 0.65 + cost_width * root, 0.1 + loss_width * root
    assert means.estimate(Job(9, 0)) == pytest.approx(expected)
    assert means.estimate(Job(9, 1)) == (0, -5, 5, 0.01)
    assert np.isnan(means.truth).all()


def test_loss_weighted_scheduling_prefers_the_costly_type_to_the_longer_queue():
    instance, run = instance_of(3, {"loss_at_most": 0.4}, {}, beta=9), ([0, 0, 1], [1] * 3, [0, 0, 1])
    served = [by_hand(name, instance, *run)[1].reviewed[2] for name in ("bacid-ucb", "bacid-ucb-loss-weighted")]
    assert served == [0, 2]


def test_discounting_weighs_a_review_by_its_age_and_only_for_admission():
    policy = built("bacid-ucb-discounted", instance_of(99, {}, constants=False, c_max=50, discount=0.9))
    for period, cost in [(2, 1.0), (5, -2.0), (6, 3.0)]:
        policy.arrive(Job(period, 0))
        policy.learn(Job(policy.next_review(), 0), cost)
    policy.arrive(Job(10, 0))
    count = 0.9**8 + 0.9**5 + 0.9**4
    cost, _, _, loss = policy.inner.estimator.estimate(Job(10, 0))
    assert (cost, loss) == pytest.approx((2 / 3, 2 * 0.9**5 / count + math.sqrt(math.log(11) / count)))
    assert policy.means.optimistic_loss(0, 3.0) == pytest.approx(2 / 3 + 1)


def test_init_explore_admits_all_and_serves_random_types_until_its_phase_ends():
    instance = instance_of(1000, {}, {}, beta=0)
    _, outcome = by_hand("init-explore", instance, [0] * 1000, [1] * 1000, [1] * 1000)
    picks = built("init-explore", instance).picks
    assert len(picks) == 190  # 100 × (ln 1000)^(1/3)
    assert outcome.admitted[:190].all() and not outcome.admitted[190]
    assert (outcome.reviewed[:190] != NO_JOB).tolist() == (picks == 0).tolist()


@given(st.integers(0, 1000), st.integers(1, 8), st.sampled_from([3, 3000]))
def test_rank_one_updates_equal_a_direct_solve(seed, dimension, reviews):
    random = np.random.default_rng(seed)
    regression = ridge.untrained(dimension, 2.0, ridge.Radius(0.0, 1.0, 0.5, 3.0), c_max=1e9)
    rows = random.normal(size=(reviews // dimension + 2, dimension)) * (random.random(dimension) < 0.9)
    rows[random.random(rows.shape) < 0.3] = 0
    costs = random.normal(size=len(rows))
    for row, cost in zip(rows[1:], costs[1:], strict=True):
        regression.update(row[row != 0], np.flatnonzero(row), cost)
    gram = 2 * np.eye(dimension) + rows[1:].T @ rows[1:]
    kept, removed = rows[0] @ np.linalg.solve(gram, rows[1:].T @ np.c_[costs[1:], -costs[1:]].clip(min=0))
    reach, cost = 3 * math.sqrt(rows[0] @ np.linalg.solve(gram, rows[0])), kept - removed
    expected = cost, cost - 2 * reach, cost + 2 * reach, min(kept, removed) + reach
    assert regression.predict(rows[0], np.arange(dimension), 7) == pytest.approx(expected, abs=1e-9)


def test_algorithm_3s_constants_on_the_papers_comments():
    chosen = colbacid_ridge.constants(
        Context(None, 97_320, PolicySettings(), tuple("abcdef"), 5), colbacid_ridge.Parameters()
    )
    assert (chosen.gamma, chosen.beta) == pytest.approx((1.88, math.sqrt(97_320 / 30**1.5)), abs=0.005)
    assert chosen.regression().radius.after(97_320) == pytest.approx(math.sqrt(60 * math.log(97_321 * 194_640)) + 6)


def test_on_comments_the_ridge_estimate_is_per_view_and_counts_v():
    online = random_features(3, heads=1, bins=1)
    estimator = build_policy("colbacid-ridge", context_for(online, online, legitimate_value=3)).estimator
    comment = stream_of(online).arrival(0)._replace(values=np.array([1.0]), views=10.0)
    for violating in (True, True, False):
        estimator.observe(comment, violating)
    assert estimator.estimate(comment)[0] == pytest.approx(10 * (2 - 3) / (1 + 3))


def test_the_zeta_partition_is_closed_on_the_right_and_a_group_has_its_slowest_rate():
    rates = np.array([0.1, 0.05, 0.3, 0.21, 0.7, 0.11])
    groups = zeta_partition(rates, 0.1)
    assert groups.tolist() == [0, 0, 2, 2, 3, 1]
    assert max_weight(rates, 1, groups).rates.tolist() == [0.05, 0.11, 0.21, 0.7]


def test_colbacid_counts_a_groups_queue_and_learns_of_one_type_from_another():
    types = [{"features": [1], "service_rate": rate} for rate in (0.41, 0.45, 0.9)]
    instance = instance_of(5, *types, zeta=0.1, beta=1.5, gamma=9, ellipsoid_radius=1)
    _, outcome = by_hand("colbacid-ridge", instance, [0, 1, 1, 2, 0], [1] * 5, [0, 0, 0, 1, 0])
    assert outcome.admitted[:4].tolist() == [1, 1, 0, 1]
    assert outcome.reviewed[3] == 3  # 0.9 × 1 against 0.41 × 2. With the faster rate of the group it would be a tie.
    assert outcome.removed.tolist() == [0, 0, 0, 0, 1]
