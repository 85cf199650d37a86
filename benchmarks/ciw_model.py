"""A queue with shifts and expiry in Ciw, which checks the replay by the clock and is raced against it."""

import math
from collections.abc import Sequence
from typing import Any

import ciw
import numpy as np
import pandas as pd

from moderation.formats.times import HOUR


def ciw_records(
    arrivals: np.ndarray,
    hourly: Sequence[int],
    service: Any,
    seed: int = 0,
    expire_seconds: float | None = None,
    room: float = math.inf,
) -> list[Any]:
    """Return Ciw's records up to the last arrival. The arrivals are in seconds from a midnight.

    At each change of the number, Ciw sends all its servers home once they are done, and brings in new ones.
    """
    ends = np.flatnonzero(np.diff(hourly, append=-1)) + 1
    shifts = ciw.Schedule(np.array(hourly)[ends - 1].tolist(), (HOUR * ends).tolist(), preemption=False)
    expiry = (
        {} if expire_seconds is None else {"reneging_time_distributions": [ciw.dists.Deterministic(expire_seconds)]}
    )
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Sequential([*np.diff(arrivals, prepend=0).tolist(), math.inf])],
        service_distributions=[service],
        number_of_servers=[shifts],
        queue_capacities=[room],
        **expiry,
    )
    ciw.seed(seed)
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(arrivals[-1])
    return simulation.get_all_records()


def ciw_measures(records: list[Any]) -> dict[str, float]:
    table = pd.DataFrame(records)
    waits, expired = table["waiting_time"][table["record_type"] == "service"], table["record_type"] == "renege"
    return {"wait_mean_seconds": waits.mean(), "wait_p95_seconds": waits.quantile(0.95), "expired": expired.sum()}
