"""The reviewers' simulated errors, and how the loop and the measures count repeated reviews."""

import numpy as np
import pytest

from moderation import replay
from moderation.policies.interface import Ruling
from moderation.policies.parts.reviewing.verdicts import ErrorRates
from moderation.simulation.measures import final_measures, misclassified_over_time, removal_measures
from moderation.simulation.randomness import draw_errors, rates_of
from moderation.simulation.stream import stream_of
from tests.support.streams import calibrated_table, features, play_policy

VIOLATING = np.arange(40_000) % 2 == 0


def bits(errors):
    return np.stack([errors >> earlier & 1 for earlier in range(3)], axis=1)


def test_errors_come_at_their_rates_and_are_independent_between_opinions_runs_and_seeds():
    first, *others = (
        bits(draw_errors(VIOLATING, ErrorRates(0.4, 0.05), None, *key)) for key in [(0, 0), (0, 1), (1, 0)]
    )
    assert first[VIOLATING].mean(axis=0) == pytest.approx([0.4] * 3, abs=0.012)
    assert first[~VIOLATING].mean(axis=0) == pytest.approx([0.05] * 3, abs=0.006)
    assert np.corrcoef(np.hstack([first, *others])[VIOLATING].T) == pytest.approx(np.eye(9), abs=0.03)


def test_raters_are_drawn_without_replacement_until_none_is_left():
    def drawn(flags, passes):
        return bits(draw_errors(VIOLATING, ErrorRates(0, 0), np.tile([flags, passes], (len(VIOLATING), 1)), 0, 0))

    assert (drawn(2, 1).sum(axis=1) == np.where(VIOLATING, 1, 2)).all()
    assert drawn(4, 1)[VIOLATING].mean(axis=0) == pytest.approx([0.2] * 3, abs=0.01)
    assert (drawn(1, 0) == ~VIOLATING[:, None]).all()
    assert rates_of(np.array([True, True, False]), np.array([[1, 1], [4, 0], [1, 9]])) == pytest.approx((0.25, 0.1))


def test_a_policy_that_takes_each_verdict_as_final_ends_with_the_reviewers_errors():
    table, everything = calibrated_table(0, 20_000), "fixed-band(band=[0, 1])"
    row = replay(table, policies=everything, review_ratios=1, runs=10, miss_rate=0.4, false_alarm_rate=0.05).iloc[0]
    assert row["wrongly_kept"] == pytest.approx(0.4 * table["label"].sum(), rel=0.03)
    assert row["wrongly_removed"] == pytest.approx(0.05 * (1 - table["label"]).sum(), rel=0.03)
    assert (row["miss_rate"], row["second_opinions"]) == (0.4, 0) and "miss 40% of violations" in row["source"]


def test_three_opinions_on_one_comment_by_hand():
    rulings, heard = [Ruling(True, True), Ruling(False, True), Ruling(True, True)], []

    class AsksAgain:
        def arrive(self, comment):
            return comment.job == 0, comment.job == 0

        def next_review(self):
            return 0

        def learn(self, comment, violating):
            heard.append(violating)
            return rulings.pop(0)

    stream = stream_of(features([0.5] * 5, [1, 0, 0, 0, 0]))._replace(errors=np.array([0b001, 0, 0, 0, 0], np.int8))
    outcome = play_policy(AsksAgain(), stream, [0, 1, 1, 0, 1])
    assert heard == [False, True, True] and misclassified_over_time(stream, outcome).tolist() == [0, 1, 1, 1, 0]
    measures = final_measures(stream, outcome, 1, queue=True) | removal_measures(stream, outcome)
    expected = {"reviews_used": 3, "second_opinions": 2, "violating_reviewed": 1, "backlog": 1, "wait_p95": 1}
    assert measures.items() >= (expected | {"misclassified_pct": 0, "removals": 1, "removal_precision": 1}).items()
