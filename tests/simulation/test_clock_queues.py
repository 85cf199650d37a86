"""Waits by the clock against queueing theory, and against Ciw."""

import math

import ciw
import numpy as np
import pandas as pd
import pytest

import moderation
from benchmarks.ciw_model import ciw_measures, ciw_records
from moderation.presenting.statistics import student_radius
from tests.support.clock import EVERYTHING, daily_rhythm, play_timed, poisson, staffing, timed_table
from tests.support.streams import random_features


def replayed(arrivals, runs=4, **options):
    return moderation.replay(timed_table(arrivals), time="time", policies=EVERYTHING, runs=runs, **options).iloc[0]


def erlang_c(reviewers, load, handle_seconds):
    """The mean wait, and its 95th percentile."""
    busy = load**reviewers / math.factorial(reviewers) / (1 - load / reviewers)
    waits = busy / (busy + sum(load**count / math.factorial(count) for count in range(reviewers)))
    scale = handle_seconds / (reviewers - load)
    return waits * scale, scale * math.log(waits / 0.05)


@pytest.mark.parametrize(
    ("load", "working", "options"),
    [(0.7, 1, {"reviewers": 1}), (2.25, 3, {"reviewers": 3}), (16, 20, {"reviewers": 25, "shrinkage": 0.2})],
)
def test_waits_agree_with_erlang_c_to_five_percent(load, working, options):
    found = replayed(poisson(600_000, 60 / load), handle_seconds=60, **options)
    assert found[["wait_mean_seconds", "wait_p95_seconds"]].tolist() == pytest.approx(
        erlang_c(working, load, 60), rel=0.05
    )
    assert found["utilisation_pct"] == pytest.approx(100 * load / working, rel=0.01)


@pytest.mark.parametrize(
    ("options", "spread"),
    [
        ({"handling": "fixed"}, 0),
        ({"handling": "lognormal"}, 60),
        ({"handling": "lognormal", "handle_sd_seconds": 30}, 30),
    ],
)
def test_other_handling_times_agree_with_pollaczek_and_khinchine(options, spread):
    found = replayed(poisson(200_000, 100), reviewers=1, handle_seconds=60, **options)
    assert found["wait_mean_seconds"] == pytest.approx((60**2 + spread**2) / 100 / 2 / (1 - 0.6), rel=0.05)


@pytest.mark.parametrize(("reviewers", "shrinkage"), [(1, 0.3), (2.5, 0), (3, 0.5)])
def test_busy_reviewers_finish_what_their_time_allows_even_with_long_reviews(reviewers, shrinkage):
    found = replayed(
        np.arange(20_000) * 100, 1, reviewers=reviewers, shrinkage=shrinkage, handle_seconds=1000, handling="fixed"
    )
    assert found["reviews_used"] == pytest.approx(2000 * reviewers * (1 - shrinkage), abs=4)
    assert found["reviewers"] == reviewers and found["total_paid_hours"] == pytest.approx(reviewers * 1_999_900 / 3600)


def test_with_the_same_handling_times_each_comment_fares_as_in_ciw():
    """Each shift is followed by an hour with nobody, so it does not matter who goes home first."""
    arrivals, hourly = daily_rhythm(3, 30), [0, 2, 2, 0, 3, 3, 3, 0, 1, 0, 4, 4] * 2
    seconds = np.random.default_rng(2).uniform(10, 400, len(arrivals))
    records = pd.DataFrame(ciw_records(arrivals, hourly, ciw.dists.Sequential(seconds.tolist()), expire_seconds=1800))
    staffed = staffing(arrivals, hourly, expire_seconds=1800)
    outcome = play_timed(EVERYTHING, random_features(0, len(arrivals)), staffed, seconds)
    waits = (outcome.timeline.taken - staffed.arrivals)[records["id_number"] - 1]
    served = (records["record_type"] == "service").to_numpy()
    assert 200 < served.sum() < len(records) - 200 and np.isnan(waits[~served]).all()
    assert waits[served] == pytest.approx(records["waiting_time"][served].to_numpy(), abs=1e-4)


def test_with_shifts_and_expiry_the_intervals_meet_those_of_ciw():
    arrivals, hourly, runs = daily_rhythm(2, 60), [1] * 8 + [2] * 10 + [0] * 3 + [1] * 3, 12
    roster = pd.DataFrame({"hour": range(24), "reviewers": hourly})
    ours = replayed(arrivals, 50, roster=roster, handle_seconds=60, expire_seconds=600)
    service = ciw.dists.Exponential(1 / 60)
    theirs = pd.DataFrame(ciw_measures(ciw_records(arrivals, hourly, service, seed, 600)) for seed in range(runs))
    for name, values in theirs.items():
        radius = student_radius(values.std(), runs)
        assert ours[f"{name}_ci_low"] - radius <= values.mean() <= ours[f"{name}_ci_high"] + radius
        assert 0 < radius < 0.12 * values.mean()
