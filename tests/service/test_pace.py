"""Which texts the model can still answer in time."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest

from benchmarks.platforms.callers import analyze
from benchmarks.service.server import Client
from moderation.service.pace import Pace, work_of
from tests.support.clock import Clock
from tests.support.service import speaking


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


def test_a_text_that_would_make_a_waiting_one_late_is_refused(serve, eventually, monkeypatch):
    client = serve(*speaking("perspective", "openai"))
    monkeypatch.setattr(Pace, "seconds_for", lambda pace, work: work / 1000)
    monkeypatch.setattr("moderation.service.http.adapters.openai._SECONDS", 1000)
    with ThreadPoolExecutor() as pool:
        sent = [pool.submit(analyze, Client(client.connection.port), "wait")]
        eventually(Path("waiting").exists)
        monkeypatch.setattr("moderation.service.http.adapters.perspective.WITHIN_CORALS_LIMIT", 100)
        scoring = []
        monkeypatch.setattr("moderation.service.scoring.work_of", lambda texts: scoring.append(1) or work_of(texts))
        sent.append(pool.submit(analyze, Client(client.connection.port), "This may wait 100 seconds."))
        eventually(lambda: scoring)
        status = pool.submit(client, "/v1/moderations", {"input": ["x" * 2440] * 60})  # These take 150 seconds.
        eventually(lambda: len(scoring) == 2)
        Path("go").touch()
    assert [one.result().status for one in [*sent, status]] == [200, 200, 429]
