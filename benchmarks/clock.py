"""The replay by the clock beside Ciw, and whether planned rosters hold on fresh seeds.

python -m benchmarks.clock DATA
"""

import math
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import ciw
import numpy as np
import pandas as pd
import typer

import moderation
from benchmarks.ciw_model import ciw_records
from benchmarks.measuring import race
from benchmarks.streams import Rows, Tables, read_streams
from moderation.advice.inputs import ReplayConfig
from moderation.formats.roster import Roster
from moderation.formats.times import DAY
from moderation.params import Params
from moderation.presenting.text import duration, pipe_table
from moderation.reading import ClockLayout
from moderation.runtime.console import collecting_notices
from moderation.simulation.repetition import Repetition
from moderation.simulation.setup import Setup
from moderation.simulation.sweep import with_queue
from moderation.simulation.timed.staffing import Work

HANDLE_SECONDS, RUNS = 300, 20
_SOURCES = "The stand-in (Detoxify), with the times of tweets, is semi-synthetic. The insults have tox-block's scores."
SHIFTS = [2] * 6 + [1] * 6 + [3] * 12
TARGETS: dict[str, list[dict[str, float]]] = {
    "stand-in": [{"target_pct": 4.5}, {"target_wait_seconds": 7200}, {"target_pct": 3, "target_wait_seconds": 14400}],
    "insults": [{"target_pct": 10}, {"target_wait_seconds": 3600}, {"target_pct": 5, "target_wait_seconds": 14400}],
}


def main(data: Path, rounds: int = 5) -> None:
    streams = read_streams(data)
    times = pd.read_parquet(data / "arrival_times.parquet")["time"]
    streams["stand-in"]["time"] = times[: len(streams["stand-in"])]
    with collecting_notices():
        tables = {"Speed": _speed(streams, rounds), "Planned rosters": _plans(streams)}
        for title, rows in tables.items():
            print(f"{title}. {_SOURCES}")
            print(pipe_table(pd.DataFrame(rows)), end="\n\n", flush=True)


def _speed(streams: Tables, rounds: int) -> Rows:
    """Ours is a whole run on one core, with its draws and measures. Ciw's queue has the limit that COLBACID's has."""
    table = streams["stand-in"]
    span, later = table["time"].max() - table["time"].min(), table.index >= len(table) // 2
    versions = {
        "the stream": table,
        "an empty year": table.assign(time=table["time"].mask(later, table["time"] + pd.Timedelta(days=365))),
        "ten times the rows": pd.concat([table.assign(time=table["time"] + copy * span) for copy in range(10)]),
    }
    inputs = ReplayConfig(Params(), Repetition(RUNS, 0, 1), ClockLayout().but(time="time"), work=Work(HANDLE_SECONDS))
    setups = {name: inputs.setup(one, streams["Wikipedia"]) for name, one in versions.items()}
    _replay(replace(setups["the stream"], repetition=Repetition(1, 0)))  # This compiles it.
    instants = setups["the stream"].staffed(Roster.flat(0)).times.instants
    service, room = ciw.dists.Exponential(1 / HANDLE_SECONDS), int(math.sqrt(len(table)))
    peer = partial(ciw_records, instants - instants[0] // DAY * DAY, SHIFTS, service, room=room)
    seconds = race({"Ciw": peer} | {name: partial(_replay, setup) for name, setup in setups.items()}, rounds)
    for name, taken in seconds.items():
        run = taken / (1 if name == "Ciw" else RUNS)
        yield {
            "case": name,
            "ms a run": f"{1000 * run:,.1f}",
            "times the stream": f"{run * RUNS / seconds['the stream']:,.2f}",
        }


def _replay(setup: Setup) -> None:
    setup.at_ratios(["colbacid"], [setup.staffed(Roster.hourly(np.array(SHIFTS)))], "replaying", with_queue)


def _plans(streams: Tables) -> Rows:
    for (name, targets), policy in product(TARGETS.items(), ["colbacid", "calibrated"]):
        tables, given = (streams[name], streams["Wikipedia"]), {"time": "time", "handle_seconds": HANDLE_SECONDS}
        for target in targets:
            row = _planned(tables, given | {"policies": policy}, target)
            yield {
                "stream": name,
                "policy": policy,
                "target": _said(*map(target.get, ("target_pct", "target_wait_seconds"))),
            } | row


def _planned(tables: tuple[pd.DataFrame, pd.DataFrame], given: dict[str, Any], target: Any) -> dict[str, Any]:
    """The smaller roster has four fifths of the reviewers in every hour."""
    plan = moderation.plan(tables[0], tables[1], **given, **target).iloc[0]
    row, roster = {"hours a day": plan["paid_hours"], "flat": plan["flat_paid_hours"]}, pd.DataFrame(plan["roster"])
    for name, share in [("fresh seeds", 1), ("a fifth fewer", 0.8)]:
        scaled = roster.assign(reviewers=share * roster["reviewers"])
        found = moderation.replay(*tables, **given, roster=scaled, seed=1000, runs=RUNS).iloc[0]
        percent, wait = found[["misclassified_pct", "wait_p95_seconds"]]
        met = percent <= target.get("target_pct", 100) and wait <= target.get("target_wait_seconds", math.inf)
        row[name] = f"{'met' if met else 'missed'}: {_said(round(percent, 2), wait)}"
    return row


def _said(percent: float | None, wait: float | None) -> str:
    return ", ".join(([] if percent is None else [f"{percent:g}%"]) + ([] if wait is None else [duration(wait)]))


if __name__ == "__main__":
    typer.run(main)
