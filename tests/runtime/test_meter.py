"""The expected time, on a clock that the test moves."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest

from moderation.runtime import console as meter

SLOW_SCORER = """
clock = 0.0

def score(texts):
    global clock
    clock += sum(0.01 + min(len(text), 2000) / 1000 for text in texts)
    return {"risk": [0.5] * len(texts)}
"""


def test_the_first_estimate_comes_early_and_later_ones_are_few(monkeypatch, capsys):
    clock = [0]
    monkeypatch.setattr(meter, "monotonic", lambda: clock[0])
    for _ in meter.metered(range(80), lambda _: 10, "job", total=1000, first=30, before=200):
        clock[0] += 2
    assert capsys.readouterr().err.splitlines() == [
        "job: 23% done, about 3 minutes left.",
        "job: 38% done, about 2 minutes left.",
        "job: 53% done, about 94 seconds left.",
        "job: 68% done, about 64 seconds left.",
        "job: 83% done, about 34 seconds left.",
        "job: 98% done, about 4 seconds left.",
        "job: 100% done in 3 minutes.",
    ]


def test_scoring_states_its_time_soon_and_rightly_though_long_texts_are_cut_off(score, monkeypatch):
    """Lengths are spread as real comments' are. Going by the longest texts, the estimate would be far too low."""
    Path("slow.py").write_text(SLOW_SCORER)
    lengths = np.random.default_rng(0).lognormal(5.3, 1.1, 8000).astype(int).clip(max=9000)
    monkeypatch.setattr(meter, "monotonic", lambda: sys.modules["slow"].clock)
    monkeypatch.setattr(meter, "QUIET_SECONDS", 1e9)
    said = score("python:slow:score", texts=[f"{row}{'x' * length}" for row, length in enumerate(lengths)]).err
    done, minutes = map(int, re.search(r"scoring: (\d+)% done, about (\d+) minutes left", said).groups())
    assert done < 10
    assert 60 * minutes == pytest.approx(sys.modules["slow"].clock * (1 - done / 100), rel=0.15)
