"""What must hold of every policy in the two registries, on any stream."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from moderation.advice.check_policy import CHECKS, Case
from moderation.policies.interface import NO_ARRIVAL, NO_JOB, Comment
from moderation.simulation.capacity import draw_finishes
from moderation.simulation.measures import final_measures, misclassified_over_time
from moderation.simulation.stream import Stream, stream_of
from moderation.theory.registry import TYPED_POLICIES
from moderation.theory.stream import Drawing
from moderation.theory.sweep import build_typed_policy
from tests.support.instances import random_instance
from tests.support.streams import (
    EVERY_POLICY,
    as_lists,
    build_policy,
    context_for,
    features,
    play,
    play_policy,
    random_features,
)

every_policy = pytest.mark.parametrize("name", [*EVERY_POLICY, *(f"typed {name}" for name in TYPED_POLICIES)])


def case_for(name, data):
    if not name.startswith("typed "):
        online, context, finishes = data.draw(cases())
        return Case(lambda: build_policy(name, context, online), stream_of(online), finishes)
    seed = data.draw(st.integers(0, 2**16))
    instance = random_instance(seed, data.draw(st.sampled_from([300, 40, 2, 1])), tuned=True)
    stream = Drawing(instance)(seed, 0)
    return Case(lambda: build_typed_policy(name[6:], instance, np.random.default_rng(seed)), stream, stream.finishes())


@st.composite
def cases(draw):
    seed, rows = draw(st.integers(0, 2**16)), draw(st.sampled_from([1, 2, 40, 300]))
    heads, bins = draw(st.integers(1, 3)), draw(st.integers(1, 6))
    online = random_features(seed, rows, heads, bins, with_views=draw(st.booleans()))
    context = context_for(
        online,
        random_features(seed + 1, 100, heads, bins),
        legitimate_value=draw(st.sampled_from([1, 0.5, 3])),
        threshold_percentile=draw(st.sampled_from([80, 20])),
        ellipsoid_radius=draw(st.sampled_from([0.5, None])),
        gamma=draw(st.sampled_from([None, 0.1])),
        classification=draw(st.sampled_from(["confident", "as_printed"])),
    )
    return online, context, draw_finishes(draw(st.sampled_from([0.2, 0.05, 0, 1])), rows, seed, 0)


def ignores_unseen_labels(case):
    outcome, stream = case.play(), case.stream
    unseen = ~np.isin(np.arange(stream.horizon()), outcome.reviewed)
    if isinstance(stream, Stream):
        stream = stream._replace(violating=stream.violating ^ unseen)
    else:
        stream = stream._replace(costs=np.where(unseen, -3 * stream.costs, stream.costs))
    return as_lists(outcome) == as_lists(case._replace(stream=stream).play())


def ignores_the_future(case):
    half, stream = (len(case.finishes) + 1) // 2, case.stream
    if isinstance(stream, Stream):
        start = stream.taking(np.arange(half))
    else:
        start = stream._replace(
            **{name: one[:half] for name, one in stream._asdict().items() if name != "service_rates"}
        )
    early = Case(case.build, start, case.finishes[:half]).play()
    return [column[:half] for column in as_lists(case.play())] == as_lists(early)


@every_policy
@settings(max_examples=25)
@given(st.data())
def test_the_contract_holds_compiled_and_interpreted_alike(name, data):
    case = case_for(name, data)
    assert [rule for rule, holds in CHECKS.items() if not holds(case)] == []
    assert ignores_unseen_labels(case) and ignores_the_future(case)  # These two test the loop.


@every_policy
@given(st.data())
def test_a_review_finishes_exactly_when_there_is_capacity_and_a_waiting_job(name, data):
    case = case_for(name, data)
    outcome, stream = case.play(), case.stream
    done = outcome.reviewed != NO_JOB
    possible = case.finishes & (np.cumsum(outcome.admitted) - np.cumsum(done) + done > 0)
    certain = possible if isinstance(stream, Stream) else possible & (stream.luck < stream.service_rates.min())
    assert isinstance(stream, Stream) or not outcome.admitted[stream.kinds == NO_ARRIVAL].any()
    exploring = np.arange(len(done)) < len(getattr(case.build(), "picks", ()))  # InitExplore may idle then.
    assert not (done & ~possible).any() and done[certain & ~exploring].all()
    assert all(
        job <= period and stream.completes(job, period) for period, job in enumerate(outcome.reviewed) if job >= 0
    )


@pytest.mark.parametrize("name", ["colbacid", "bacid-offline", "colbacid-loss-weighted"])
@given(cases())
def test_the_queue_is_bounded_by_beta_times_the_largest_loss(name, case):
    (online, context, _), (outcome, _) = case, play(name, *case)
    waiting = np.cumsum(outcome.admitted) - np.cumsum(outcome.reviewed != NO_JOB)
    largest_loss = min(1, context.settings.legitimate_value) * stream_of(online).columns.views.max()
    assert waiting.max() <= context.beta * largest_loss + 2  # The job just admitted, and the label-driven one.


def test_the_queue_bound_is_reached():
    online = features([1.0] * 100, [1] * 100)
    outcome, _ = play("colbacid", online, context_for(online, online), [0] * 100)
    assert outcome.admitted.sum() == 10 + 2


@given(cases())
def test_the_curve_ends_at_the_final_count(case):
    stream, (outcome, _) = stream_of(case[0]), play("colbacid", *case)
    final = final_measures(stream, outcome, 1)["misclassified_pct"] * stream.horizon() / 100
    assert misclassified_over_time(stream, outcome)[-1] == pytest.approx(final)


def test_a_plain_python_policy_runs_and_sees_only_reviewed_labels():
    class ReviewsTheNewest:
        def __init__(self):
            self.waiting, self.labels = [], {}

        def arrive(self, comment):
            self.waiting.append(comment.job)
            return False, True

        def next_review(self):
            return self.waiting[-1]

        def learn(self, comment, violating):
            self.labels[self.waiting.pop()] = violating

    policy = ReviewsTheNewest()
    play_policy(policy, stream_of(features([0.1, 0.2, 0.3], [1, 1, 0])), [False, True, True])
    assert policy.labels == {1: True, 2: False}
    assert Comment._fields == ("job", "values", "positions", "views")


def test_capacity_of_another_length_is_refused_before_compiled_code_reads_it():
    online = random_features(0, rows=5)
    policy = build_policy("colbacid", context_for(online, online))
    with pytest.raises(ValueError, match="6 periods"):
        play_policy(policy, stream_of(online), [True] * 6)


class Replaying:
    """It repeats an outcome's decisions and reviews, whatever the verdicts."""

    def __init__(self, outcome):
        self.outcome = outcome

    def arrive(self, comment):
        self.period = comment.job
        return self.outcome.removed[comment.job], self.outcome.admitted[comment.job]

    def next_review(self):
        return self.outcome.reviewed[self.period]

    def learn(self, comment, violating): ...


@given(cases())
def test_the_measures_read_the_decision_that_stands_and_do_not_take_a_review_for_a_correction(case):
    stream, (outcome, _) = stream_of(case[0]), play("colbacid", *case)
    reviewed = np.isin(np.arange(stream.horizon()), outcome.reviewed)
    assert (outcome.finally_removed == np.where(reviewed, stream.violating, outcome.removed)).all()
    wrong = stream._replace(errors=np.ones(stream.horizon(), np.int8))
    erring = play_policy(Replaying(outcome), wrong, outcome.reviewed != NO_JOB)
    more = misclassified_over_time(stream, erring)[-1] - misclassified_over_time(stream, outcome)[-1]
    before, after = (final_measures(stream, one, 1)["misclassified_pct"] for one in (outcome, erring))
    assert more == reviewed.sum() == pytest.approx((after - before) * stream.horizon() / 100)
