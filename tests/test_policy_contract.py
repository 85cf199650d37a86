"""What must hold of every policy in the registry, on any stream."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from moderation.policies.context import Context
from moderation.policies.interface import NO_JOB, Comment
from moderation.policies.registry import POLICIES, build_policy
from moderation.simulation.capacity import draw_finishes
from moderation.simulation.loop import replayer, stream_of
from moderation.simulation.measures import final_measures, misclassified_over_time
from moderation.tables.features import Features
from tests.support.streams import as_lists, context_for, features, play, random_features

every_policy = pytest.mark.parametrize("name", POLICIES)


class Case(NamedTuple):
    online: Features
    context: Context
    finishes: np.ndarray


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
        classification=draw(st.sampled_from(["confident", "as_printed"])),
    )
    return Case(online, context, draw_finishes(draw(st.sampled_from([0.2, 0.05, 0, 1])), rows, seed, 0))


@every_policy
@given(cases())
def test_compiled_and_interpreted_runs_agree(name, case):
    assert as_lists(play(name, *case)[0]) == as_lists(play(name, *case, interpret=True)[0])


@every_policy
@given(cases())
def test_labels_of_comments_never_reviewed_change_no_decision(name, case):
    outcome, _ = play(name, *case)
    unseen = ~np.isin(np.arange(len(case.online)), outcome.reviewed)
    scores = case.online.scores
    flipped = replace(case.online, scores=replace(scores, violating=scores.violating ^ unseen))
    assert as_lists(play(name, flipped, case.context, case.finishes)[0]) == as_lists(outcome)


@every_policy
@given(cases())
def test_later_comments_change_no_earlier_decision(name, case):
    half = (len(case.online) + 1) // 2
    stream = stream_of(case.online)
    start = features(stream.values[:half], stream.violating[:half], case.online.bins, stream.views[:half])
    whole, _ = play(name, *case)
    assert as_lists(play(name, start, case.context, case.finishes[:half])[0]) == [c[:half] for c in as_lists(whole)]


@every_policy
@given(cases())
def test_each_admitted_job_is_reviewed_once_or_still_waits(name, case):
    outcome, policy = play(name, *case)
    reviewed = outcome.reviewed[outcome.reviewed != NO_JOB].tolist()
    waiting = []
    while (job := policy.next_review()) != NO_JOB and len(waiting) <= len(case.online):
        waiting.append(job)
        policy.learn(stream_of(case.online).comment(job), False)
    assert sorted(reviewed + waiting) == np.flatnonzero(outcome.admitted).tolist()


@every_policy
@given(cases())
def test_a_review_finishes_exactly_when_there_is_capacity_and_a_waiting_job(name, case):
    outcome, _ = play(name, *case)
    done = outcome.reviewed != NO_JOB
    waiting = np.cumsum(outcome.admitted) - np.cumsum(done) + done
    assert done.tolist() == (case.finishes & (waiting > 0)).tolist()
    assert (outcome.reviewed <= np.arange(len(done))).all()


@pytest.mark.parametrize("name", ["colbacid", "bacid-offline", "colbacid-loss-weighted"])
@given(cases())
def test_the_queue_is_bounded_by_beta_times_the_largest_loss(name, case):
    outcome, _ = play(name, *case)
    waiting = np.cumsum(outcome.admitted) - np.cumsum(outcome.reviewed != NO_JOB)
    largest_loss = min(1, case.context.settings.legitimate_value) * stream_of(case.online).views.max()
    assert waiting.max() <= case.context.beta * largest_loss + 2  # The job just admitted, and the label-driven one.


def test_the_queue_bound_is_reached():
    online = features([1.0] * 100, [1] * 100)
    outcome, _ = play("colbacid", online, context_for(online, online), [0] * 100)
    assert outcome.admitted.sum() == 10 + 2


@every_policy
@given(cases())
def test_the_curve_ends_at_the_final_count(name, case):
    stream, (outcome, _) = stream_of(case.online), play(name, *case)
    final = final_measures(stream, outcome, 1)["misclassified_pct"] * len(case.online) / 100
    assert misclassified_over_time(stream, outcome)[-1] == pytest.approx(final)


@every_policy
def test_a_run_leaves_nothing_behind_for_the_next(name):
    online = random_features(1)
    case = online, context_for(online, random_features(2)), draw_finishes(0.3, len(online), 0, 0)
    assert as_lists(play(name, *case)[0]) == as_lists(play(name, *case)[0])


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
    replayer(policy, stream_of(features([0.1, 0.2, 0.3], [1, 1, 0])))(policy, np.array([False, True, True]))
    assert policy.labels == {1: True, 2: False}
    assert Comment._fields == ("job", "values", "positions", "views")


def test_capacity_of_another_length_is_refused_before_compiled_code_reads_it():
    online = random_features(0, rows=5)
    policy = build_policy("colbacid", context_for(online, online))
    with pytest.raises(ValueError, match="6 periods"):
        replayer(policy, stream_of(online))(policy, np.ones(6, bool))
