"""The queues, the estimator and the capacity, each against a plain way to get the same answer."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from moderation.policies.interface import NO_JOB, Job
from moderation.policies.parts import binned
from moderation.policies.parts.queues import HighestFirst, OldestFirst
from moderation.simulation.capacity import draw_finishes, stepwise
from tests.support.streams import features, random_features


@pytest.mark.parametrize(("order", "sign"), [(HighestFirst, -1), (OldestFirst, 0)])
@given(st.lists(st.integers(-2, 4), min_size=30, max_size=120))
def test_a_queue_serves_as_a_sorted_list_would(order, sign, steps):
    queue, expected = order.empty(len(steps)), []
    for job, priority in enumerate(steps):
        if priority >= 0:
            queue.push(Job(job, 0), priority)
            expected = sorted([*expected, (sign * priority, job)])
        elif expected:
            queue.finish(Job(queue.first(), 0))
            expected.pop(0)
        assert (queue.waiting_against(None), queue.first()) == (len(expected), expected[0][1] if expected else NO_JOB)


def test_bounds_after_three_reviews():
    seen = features([[1.0, 0.1]] * 3, [1, 1, 1])
    estimator = binned.untrained(seen.dimension, ridge=1.0, width=1.0)
    for values, positions in zip(seen.values, seen.positions, strict=True):
        estimator.observe(values, positions, True)
    asked = features([[0.8, 0.1], [0.5, 0.9]], [0, 0])
    assert estimator.bounds(asked.values[0], asked.positions[0]) == pytest.approx((0.2, 1))  # 0.8 × (3/4 ± 1/2)
    assert estimator.bounds(asked.values[1], asked.positions[1]) == pytest.approx((0, 0.9))  # Bins never seen.


@given(st.integers(0, 1000))
def test_training_at_once_equals_reviewing_one_by_one(seed):
    data = random_features(seed, rows=60)
    stepped = binned.untrained(data.dimension, 2.0, 0.5)
    for row in zip(data.values, data.positions, data.scores.violating, strict=True):
        stepped.observe(*row)
    frozen = binned.trained_and_frozen(data, 2.0, 0.5)
    frozen.observe(data.values[0], data.positions[0], True)
    np.testing.assert_allclose(frozen[:4], stepped[:4], atol=1e-12)


def test_slopes_converge_to_the_truth():
    random = np.random.default_rng(0)
    scores = random.random(200_000)
    fit = binned.trained_and_frozen(features(scores, random.random(len(scores)) < 0.7 * scores), 1.0, 1.0)
    assert (fit.lower_slope < 0.7).all() and (fit.upper_slope > 0.7).all()
    assert (fit.upper_slope - fit.lower_slope).max() < 0.1


def test_capacity_changes_after_the_period_that_the_paper_names():
    assert stepwise([(0, 0.1), (0.5, 0.02)], 4).tolist() == [0.1, 0.1, 0.02, 0.02]
    assert stepwise([(0, 0.1), (0.5, 0.02)], 5).tolist() == [0.1, 0.1, 0.02, 0.02, 0.02]  # t ≤ T/2 is t = 1, 2
    assert stepwise([(0, 1), (0.29, 0)], 100).sum() == 29


def test_draws_have_the_ratio_as_their_mean_and_are_paired_across_ratios():
    few, many = (draw_finishes(ratio, 100_000, seed=3, run=1) for ratio in (0.02, 0.05))
    assert abs(many.sum() - 5000) < 4 * np.sqrt(100_000 * 0.05 * 0.95)
    assert many[few].all()
    assert (draw_finishes(0.05, 100_000, seed=1, run=3) != many).any()
