"""Weighing verdicts, second opinions, and estimating the reviewers' rates."""

import numpy as np
import pytest
from scipy.special import expit

from moderation import Moderator, replay
from moderation.policies.choice import ESTIMATING, TRUSTING
from moderation.policies.parts.queues import OldestFirst
from moderation.policies.parts.reviewing.double_reviews import double_reviews
from moderation.policies.parts.reviewing.verdicts import ErrorRates, Opinions, Verdict, opinions_in
from tests.support.streams import calibrated_table

RATES = ErrorRates(0.4, 0.05)
TOLD = {"miss_rate": 0.4, "false_alarm_rate": 0.05}


def test_bayes_rule_and_the_worth_of_a_review_by_hand():
    assert RATES.updated(0.5, True) == pytest.approx(0.6 / 0.65)
    assert Verdict(True, 1, 1, RATES).before(0.5) == pytest.approx(0.24 / (0.24 + 0.05 * 0.95))
    assert RATES.saving(0.5, False, 1) == pytest.approx(0.3 - 0.025)
    assert RATES.saving(0.8, True, 2) == pytest.approx(2 * 0.2 * 0.95 - 0.8 * 0.4)
    assert RATES.saving(0.8, True, 1) < 0  # Even after a pass it would more likely violate than not.


@pytest.mark.parametrize("odds", [-2.0, 0.3])
def test_the_information_is_fishers(odds):
    flag, slope = (
        RATES.flag_chance(expit(odds)),
        np.diff(RATES.flag_chance(expit([odds - 1e-6, odds + 1e-6])))[0] / 2e-6,
    )
    chance = expit(odds)
    assert RATES.information(chance) * chance * (1 - chance) == pytest.approx(slope**2 / (flag * (1 - flag)))


def test_every_history_survives_as_a_note():
    histories = [Opinions(bool(r), f, p, group - 1) for r, f, p, group in np.ndindex(2, 4, 4, 4)]
    assert [opinions_in(one.as_note()) for one in histories] == histories


def test_a_pass_is_overruled_where_the_score_outweighs_it_and_a_flag_is_followed():
    moderator = Moderator.create("calibrated(calibrated_without=[learning])", **TOLD)
    for id, score, verdict, overturned in [("a", 0.95, False, False), ("b", 0.6, False, True), ("c", 0.2, True, True)]:
        assert moderator.submit(id, {"a": score}).queued
        while (item := moderator.next_for_review()) != id:
            moderator.record_review(item, False)
        assert moderator.record_review(id, verdict) is overturned
        assert moderator.wants_second_opinion(id) is (id == "b")  # Only there could one more verdict change anything.
        while moderator.wants_second_opinion(id):
            assert not moderator.record_review(moderator.next_for_review(), verdict)


def test_weighing_beats_trusting_and_comes_near_hindsight():
    policies = ["hindsight", "calibrated", ESTIMATING, TRUSTING]
    gaps = replay(calibrated_table(0, 60_000), policies=policies, review_ratios=0.05, runs=10, **TOLD)["gap"]
    assert 0 < gaps[1] < 0.25 and gaps[1] < gaps[2] < gaps[3] - 0.2


def test_second_opinions_pay_where_reviews_are_plenty_and_are_never_asked_of_perfect_reviewers():
    policies, table = ["calibrated", "calibrated(calibrated_without=[second-opinions])"], calibrated_table(0, 10_000)
    rows = replay(table, policies=policies, review_ratios=0.6, runs=5, miss_rate=0.2, false_alarm_rate=0.2)
    assert rows["gap_ci_low"][1] > 0.5 and rows["second_opinions"][0] > 1000 and rows["second_opinions"][1] == 0
    assert replay(table, policies="calibrated", review_ratios=0.6, runs=2)["second_opinions"][0] == 0


def test_the_rates_are_found_from_pairs_that_come_in_just_their_expected_shares():
    doubles = double_reviews(OldestFirst.empty(1), None)
    for group, violating in enumerate([0.02, 0.4, 0.9]):
        for chance, flag in [(violating, 1 - RATES.miss), (1 - violating, RATES.false_alarm)]:
            doubles.pairs[group] += 1e6 * chance * np.array([(1 - flag) ** 2, 2 * flag * (1 - flag), flag**2])
    for _ in range(3000):
        doubles.refit()
    assert doubles.current() == pytest.approx(RATES, abs=0.003)


def test_a_policy_that_estimates_is_not_told_and_doubles_a_small_share_of_the_reviews():
    options = {"review_ratios": 0.2, "runs": 10, "miss_rate": 0.3, "false_alarm_rate": 0.1, "estimate_rates": True}
    policies = ["calibrated(calibrated_without=[second-opinions])", "calibrated", "calibrated(miss_rate=0.01)"]
    rows = replay(calibrated_table(0, 60_000), policies=policies, **options)
    assert 0.01 < rows["second_opinions"][0] / rows["reviews_used"][0] < 0.025
    assert rows["estimated_miss_rate"][1] == pytest.approx(0.3, abs=0.04) and rows["gap"][1] == rows["gap"][2]
    assert rows["estimated_false_alarm_rate"][1] == pytest.approx(0.1, abs=0.02)
