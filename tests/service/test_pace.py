"""Which texts the model can still answer in time."""

from types import SimpleNamespace

import pytest

from moderation.service.pace import Pace, work_of
from tests.support.clock import Clock


def test_the_pace_follows_the_latest_batches_by_hand(monkeypatch):
    monkeypatch.setattr("moderation.service.pace.time", SimpleNamespace(monotonic=(clock := Clock())))
    pace = Pace()
    for work, seconds, has_answered in (100, 1, True), (20, 30, False), (20, 1.2, True):
        pace.start(work)
        clock.now += seconds
        pace.stop(has_answered)
    assert pace.is_idle and pace.seconds_for(100) == pytest.approx(2)
    pace.start(100)
    clock.now += 0.5
    assert pace.end_of(50) - clock.now == pytest.approx(2.5)
    clock.now += 9
    assert pace.end_of(50) - clock.now == pytest.approx(1) and work_of(["x" * 9999, ""]) == 2620
