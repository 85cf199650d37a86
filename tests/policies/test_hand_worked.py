"""Decisions worked out by hand. One head, two bins, β = 2, γ = 0.1, threshold 0.9 unless a test says otherwise."""

import pytest

from moderation.simulation.measures import final_measures, misclassified_over_time
from moderation.simulation.stream import stream_of
from tests.support.streams import as_lists, context_for, features, play

ONLINE = features([0.8, 0.95, 0.2, 0.5, 0.6, 0.4], [1, 0, 1, 1, 0, 0], bins=2)
FINISHES = [0, 0, 1, 0, 1, 1]
OFFLINE = features([0.9], [1], bins=2)
# 99 violating comments with score 1 give the upper bin A = 100 and the slope 0.99 ± 0.1. The threshold is 1.
TRAINED = features([1.0] * 99, [1] * 99, bins=2)


@pytest.fixture(params=[False, True], ids=["compiled", "interpreted"])
def run(request):
    def outcome(policy, online=ONLINE, finishes=FINISHES, offline=OFFLINE, **settings):
        context = context_for(online, offline, **{"beta": 2, "gamma": 0.1} | settings)
        return play(policy, online, context, finishes, interpret=request.param)[0]

    return outcome


def test_colbacid(run):
    # 0: cost in [-1, 0.6], so label-driven; kept by the threshold.
    # 1: removed by the threshold; the label-driven place is taken, and 2 × 0.95 ≥ 0 admits it.
    # 2: cost at most -0.6, so kept; 2 × 0.2 < 1. Job 0 is reviewed: the upper slope is 0.8/1.64 + 1/√1.64 = 1.269.
    # 3: that lifts the upper cost from 0 to 0.269, so label-driven.
    # 4: 2 × 0.761 ≥ 1 admits it. Job 3 is reviewed ahead of the older job 1.
    # 5: 2 × 0.4 < 2. Job 1 is reviewed.
    outcome = run("colbacid")
    assert as_lists(outcome) == [[0, 1, 0, 0, 0, 0], [1, 1, 0, 1, 1, 0], [-1, -1, 0, -1, 3, 1]]
    assert misclassified_over_time(stream_of(ONLINE), outcome).tolist() == [1, 2, 2, 3, 2, 1]
    assert final_measures(stream_of(ONLINE), outcome, 1) == {
        "misclassified_pct": 100 / 6,
        "loss": 1,
        "violating_reviewed": 2,
    }


def test_static_threshold(run):
    # Job 1 is removed and never queued. The priorities of the rest are 0.8, 0.2, 0.634, 0.761 and 0.4.
    assert as_lists(run("static-threshold")) == [[0, 1, 0, 0, 0, 0], [1, 0, 1, 1, 1, 1], [-1, -1, 0, -1, 4, 3]]


def test_static_threshold_can_queue_what_it_removed(run):
    # Job 1 goes first. It is legitimate, so the upper slope falls to 1/√1.9025: jobs 3 and 4 get 0.362 and 0.435.
    assert run("static-threshold", queue_auto_deleted=True).reviewed.tolist() == [-1, -1, 1, -1, 0, 4]


def test_bacid_offline(run):
    # 0, 1: the lower costs 0.424 and 0.691 remove them. Their losses are 0.288 and 0.155: only job 0 gets in.
    # 3: cost in [-0.11, 0.09], so the threshold keeps it, and it is not label-driven.
    # 4: cost in [0.068, 0.308]; 2 × 0.466 < 1.
    # 5: admitted to an empty queue, and reviewed in the period in which it arrives.
    outcome = run("bacid-offline", offline=TRAINED)
    assert as_lists(outcome) == [[1, 1, 0, 0, 0, 0], [1, 0, 0, 1, 0, 1], [-1, -1, 0, -1, 3, 5]]


def test_loss_weighted_scheduling_serves_the_label_driven_job_and_then_the_largest_loss(run):
    online = features([0.1, 0.3, 0.2, 0.8, 0, 0], [0] * 6, bins=2)
    finishes = [0, 0, 0, 1, 1, 1]
    assert run("colbacid", online, finishes, beta=100).reviewed.tolist()[3:] == [3, 0, 1]
    assert run("colbacid-loss-weighted", online, finishes, beta=100).reviewed.tolist()[3:] == [3, 1, 2]


def test_as_printed_keeps_whatever_might_be_legitimate(run):
    assert not run("colbacid", classification="as_printed").removed.any()


def test_a_higher_value_of_legitimate_comments_stops_a_removal(run):
    # The chance is in [0.712, 0.872]. With v = 1 the cost is at least 0.424; with v = 9 it is at most -0.28.
    online = features([0.8], [1], bins=2)
    assert run("bacid-offline", online, [0], TRAINED).removed[0]
    assert not run("bacid-offline", online, [0], TRAINED, legitimate_value=9).removed[0]


def test_a_loss_that_just_equals_the_queue_is_admitted(run):
    assert run("colbacid", features([0.5] * 3, [0] * 3, bins=2), [0] * 3).admitted.tolist() == [1, 1, 0]


def test_the_value_of_legitimate_comments_scales_the_loss_of_removing(run):
    # The chance is in [0.89, 1], so the optimistic loss is 0.11 v. With β = 8 that outweighs one job only for v = 2.
    online = features([1.0] * 3, [1] * 3, bins=2)
    admitted = [run("bacid-offline", online, [0] * 3, TRAINED, beta=8, legitimate_value=v).admitted for v in (1, 2)]
    assert [row.tolist() for row in admitted] == [[1, 0, 0], [1, 1, 0]]


def test_views_scale_both_cost_bounds(run):
    # At 0.6 the lower cost is 0.068 a view, which passes γ with two views.
    assert run("bacid-offline", features([0.6] * 2, [1] * 2, 2, views=[1, 2]), [0] * 2, TRAINED).removed.tolist() == [
        0,
        1,
    ]
    # Untrained, at 0.54 the upper cost is 0.08 a view: with two views the comment is label-driven, and goes first.
    assert run("colbacid", features([0.54] * 2, [1] * 2, 2, views=[1, 2]), [0, 1]).reviewed[1] == 1


def test_views_weigh_admission_priority_and_loss(run):
    online = features([0.4, 0.1, 0.1, 0.95], [1, 0, 1, 0], bins=2, views=[1, 10, 3, 7])
    assert run("colbacid", online, [0] * 4).admitted.tolist() == [1, 1, 0, 1]  # 2 × 0.1 × 10 ≥ 1; 2 × 0.1 × 3 < 2
    outcome = run("static-threshold", online, [0, 0, 1, 0])
    assert outcome.reviewed[2] == 1  # 0.1 × 10 > 0.4
    assert final_measures(stream_of(online), outcome, legitimate_value=2)["loss"] == 1 + 3 + 2 * 7


def test_a_score_at_the_threshold_is_kept_and_a_zero_is_not_queued(run):
    assert as_lists(run("static-threshold", features([0.9, 0], [1, 0], bins=2), [0, 0]))[:2] == [[0, 0], [1, 0]]


def test_parameters_follow_the_papers_formulas():
    offline = features([[0.1, 0.2], [0.4, 0.3], [1.0, 1.0], [0.5, 0.9]], [1, 1, 0, 1])
    context = context_for(features([0.5] * 10_000, [0] * 10_000), offline)
    assert context.threshold == pytest.approx(0.7)  # 80% of the way along 0.2, 0.4, 0.9
    assert context.beta == 100
    assert context.gamma == pytest.approx(0.0973, abs=1e-4)  # (10000 / 9.2103)^(-1/3)
