"""Streams with times, and runs by the clock."""

from datetime import UTC

import numpy as np
import pandas as pd

from moderation.formats.roster import Roster
from moderation.formats.times import Times
from moderation.policies.choice import policy_maker
from moderation.simulation.stream import stream_of
from moderation.simulation.timed.playing import timed_replayer
from moderation.simulation.timed.staffing import Staffing
from moderation.simulation.timed.work import Work
from tests.support.streams import calibrated_table, context_for

MONDAY = pd.Timestamp("2025-03-03", tz="UTC").timestamp()
EVERYTHING = "fixed-band(band=[0, 1])"
"""This reviews every comment, oldest first."""


def poisson(rows, seconds_apart, seed=0):
    return np.random.default_rng(seed).exponential(seconds_apart, rows).cumsum()


def timed_table(arrivals, seed=0):
    """The arrivals are in seconds from a Monday's midnight."""
    return calibrated_table(seed, len(arrivals)).assign(time=MONDAY + np.asarray(arrivals, float))


def staffing(arrivals, reviewers, handle_seconds=1, **work):
    roster = Roster.hourly(np.array(reviewers)) if np.ndim(reviewers) else Roster.flat(reviewers)
    return Staffing(Times(MONDAY + np.array(arrivals, float), UTC), roster, Work(handle_seconds, **work))


def play_timed(choice, online, staffed, seconds, errors=None, interpret=True, **settings):
    policy, stream = policy_maker(choice, context_for(online, online, **settings))(), stream_of(online)
    stream = stream if errors is None else stream._replace(errors=errors)
    return timed_replayer(policy, stream, staffed, interpret=interpret)(policy, stream, np.array(seconds, float))


def daily_rhythm(days, per_hour, seed=0, weekend=1.0):
    """Arrivals that are nine times as frequent at noon as at midnight."""
    arrivals = poisson(int(1.8 * per_hour * 24 * days), 3600 / per_hour / 1.8, seed)
    rate = (1 - 0.8 * np.cos(2 * np.pi * arrivals / 86400)) * np.where(arrivals // 86400 % 7 >= 5, weekend, 1)
    return arrivals[np.random.default_rng(seed + 1).random(len(arrivals)) < rate / 1.8]
