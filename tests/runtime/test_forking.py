"""Users' classes run on all cores, unless that could change what they do."""

import multiprocessing
import os
import random
import signal
import time

import numpy as np
import pandas as pd
import pytest

import moderation
from moderation.runtime import forking
from moderation.runtime.shared_state import fingerprint
from tests.support import ROOT
from tests.support.streams import calibrated_table

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="this platform cannot fork")
TABLE = calibrated_table(0, 300)


@pytest.fixture(autouse=True)
def eager(monkeypatch):
    monkeypatch.setattr(forking, "WORTH_FORKING_SECONDS", 0)
    monkeypatch.setenv("MODERATION_WORKERS", "2")


def mapped(one_run, runs=6):
    results = list(forking.Forking([one_run], 2).map(one_run, range(runs)))
    assert multiprocessing.active_children() == []
    return results


def test_the_results_do_not_depend_on_the_cores(here, monkeypatch):
    source = (ROOT / "experiments/examples/colbacid.py").read_text()
    noting = "        open(f'{__import__(\"os\").getpid()}.pid', 'w').close()\n        self.threshold ="
    (here / "mine.py").write_text(source.replace("        self.threshold =", noting))

    def replay():
        policies = ["mine:Colbacid", "colbacid"]
        return moderation.replay(TABLE, calibrated_table(1, 300), policies=policies, review_ratios=[0.1, 0.3], runs=5)

    monkeypatch.setenv("MODERATION_WORKERS", "1")
    alone = replay()
    assert len(list(here.glob("*.pid"))) == 1
    monkeypatch.setenv("MODERATION_WORKERS", "2")
    pd.testing.assert_frame_equal(replay(), alone)
    assert len(list(here.glob("*.pid"))) > 2


def test_runs_that_change_what_they_share_stay_here_and_in_order():
    log = []
    assert set(mapped(lambda run: log.append(run) or os.getpid())) == {os.getpid()} and log == list(range(6))
    random.seed(0)
    draws = mapped(lambda run: random.random())
    random.seed(0)
    assert draws == [random.random() for _ in range(6)]


def test_a_change_that_only_a_later_run_makes_is_not_lost():
    log = []
    processes = mapped(lambda run: (run == 3 and log.append(run)) or os.getpid(), 8)
    assert log == [3] and [one == os.getpid() for one in processes] == [True, False, False, True, True, *[False] * 3]


def test_a_cache_that_is_filled_once_keeps_only_the_first_runs_here():
    cache = {}
    processes = mapped(lambda run: cache.setdefault("model", 1) and os.getpid())
    assert [one == os.getpid() for one in processes] == [True, True, *[False] * 4]


@pytest.mark.parametrize("fault", [lambda: 1 / 0, lambda: time.sleep(60), lambda: os.kill(os.getpid(), signal.SIGKILL)])
def test_this_process_takes_over_from_a_copy_that_fails(fault, monkeypatch):
    monkeypatch.setattr(forking, "PATIENCE_SECONDS", 0.5)
    parent = os.getpid()
    assert mapped(lambda run: fault() if run == 2 and os.getpid() != parent else run) == list(range(6))


def test_a_policys_fault_in_a_later_run_is_raised_as_it_is():
    with pytest.raises(ZeroDivisionError):
        mapped(lambda run: 1 / (run - 4))


STATEFUL = """
import functools, numpy, helper
COUNT, RISKS, UNUSED = 0, numpy.zeros(100_000), []
class Base:
    seen = set()
class Mine(Base):
    def count(self):
        global COUNT
        COUNT += 1
    def fill(self): RISKS[-1] = 1
    def inherit(self): self.seen.add(1)
    def default(self, log=[]): log.append(1)
    def help(self): helper.LOG.append(1)
    def draw(self): numpy.random.random()
    @functools.cached_property
    def own(self): return []
    def keep(self): self.own.append(RISKS.sum())
"""


@pytest.mark.parametrize("method", ["count", "fill", "inherit", "default", "help", "draw", "keep"])
def test_the_fingerprint_sees_each_way_to_share_state(here, monkeypatch, method):
    monkeypatch.syspath_prepend(here)
    (here / "helper.py").write_text("LOG = []")
    (here / "stateful.py").write_text(STATEFUL)
    made = __import__("stateful").Mine
    before = fingerprint([made])
    getattr(made(), method)()
    assert before is not None and (fingerprint([made]) == before) == (method == "keep")


def test_a_class_that_can_reach_an_open_file_stays_here(here):
    with (here / "log").open("w") as file:
        assert set(mapped(lambda run: print(run, file=file) or os.getpid())) == {os.getpid()}
    assert np.loadtxt(here / "log").tolist() == list(range(6))
