"""At which risks the verdicts from elsewhere are a fair sample."""

import json

import pytest

from moderation.service.state.coverage import Coverage


@pytest.mark.parametrize(
    ("low", "middle", "high", "fair"),
    [
        (900, 70, 30, [True, True, True]),
        (45, 3, 2, [True, True, True]),
        (9, 0, 0, [False, False, False]),
        (15, 9, 30, [False, False, True]),
        (15, 9, 20, [False, False, False]),
    ],
    ids=["all", "at random", "too few to tell", "withheld and reported", "reported"],
)
def test_by_hand(low, middle, high, fair):
    coverage, risks = Coverage(), (0.01, 0.4, 1.0)
    for risk, arrived, judged in zip(risks, (900, 70, 30), (low, middle, high), strict=True):
        for number in range(arrived):
            coverage.count_an_arrival(risk)
            if number < judged:
                coverage.count_a_verdict(risk)
    assert list(map(Coverage(json.loads(json.dumps(coverage.saved()))).is_fair_at, risks)) == fair


def test_it_follows_a_team_that_stops_judging_everything():
    coverage = Coverage()
    for number in range(50_000):
        for risk in (0.0, 0.9):
            coverage.count_an_arrival(risk)
            if risk or number < 40_000:
                coverage.count_a_verdict(risk)
    assert [coverage.is_fair_at(risk) for risk in (0.0, 0.9)] == [False, True]
