"""How long Coral would wait, with the real weights: `python -m benchmarks.platforms.latency DATA`.

Real texts arrive at random times, whether or not the earlier ones are answered. A wait counts from the time at which
its request was due. In each round, every server gets the same texts at the same times.
"""

import os
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import typer

from benchmarks.platforms.callers import CORAL_SECRET, analyze, external_phase
from benchmarks.service.server import TOKENS, Client, Reply, Server
from moderation.presenting.text import pipe_table

Caller = Callable[[str], Reply]
_JSON = {"Content-Type": "application/json"}
_FOR_THE_RATE, _OVERLOAD, _MOST_OPEN = 256, 2, 1000


def _waits(call: Caller, texts: list[str], times: np.ndarray) -> list[tuple[int, float]]:
    """Return the status and the milliseconds of each request. One that gets no reply has the status 0."""

    def timed(text: str, due: float) -> tuple[int, float]:
        try:
            status = call(text).status
        except OSError:
            status = 0
        return status, 1000 * (time.monotonic() - due)

    with ThreadPoolExecutor(_MOST_OPEN) as pool:
        sent = []
        for text, due in zip(texts, time.monotonic() + times, strict=True):
            time.sleep(max(due - time.monotonic(), 0))
            sent.append(pool.submit(timed, text, due))
        return [one.result() for one in sent]


def _rows(waits: dict[str, list[tuple[int, float]]]) -> Iterator[dict[str, Any]]:
    for name, replies in waits.items():
        answered, refused = ([ms for status, ms in replies if (200 <= status < 300) == ok] for ok in (True, False))
        row = {"server": name, "p50, ms": f"{np.median(answered):,.0f}", "p99": f"{np.percentile(answered, 99):,.0f}"}
        row |= {f"within {limit}": f"{sum(ms <= limit for ms in answered) / len(replies):.1%}" for limit in (200, 800)}
        row |= {"refused": f"{len(refused) / len(replies):.1%}"}
        yield row | {"p99 of a refusal": f"{np.percentile(refused, 99):,.0f}" if refused else ""}


def main(data: Path, rounds: int = 4, comments: int = 300) -> None:
    texts, random = iter(pd.read_parquet(data / "civil_real_20k.parquet")["text"]), np.random.default_rng(0)
    environment = TOKENS | {"MODERATION_CORAL_SECRETS": CORAL_SECRET, "PYTHONPATH": os.fspath(Path.cwd())}
    model = "--model", "detoxify:original", "--source", "hub"
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(
            Path(folder), *model, *(f"--speak={one}" for one in ("perspective", "coral")), tokens=environment
        ) as ours,
        Server(Path(folder), tokens=environment, command=["-m", "benchmarks.platforms.stock"]) as stock,
    ):
        callers: dict[str, Caller] = {
            "ours, as Perspective": lambda text: analyze(Client(ours.port), text, "LIKELY_TO_REJECT"),
            "ours, as Coral's phase": lambda text: external_phase(Client(ours.port), text),
            "stock, with def": lambda text: Client(stock.port)("/def", {"text": text}, headers=_JSON),
            "stock, with async def": lambda text: Client(stock.port)("/async", {"text": text}, headers=_JSON),
        }
        for call in callers.values():
            assert call("This one warms the server up.").status < 300
        bulk, started = [{"id": id, "text": next(texts)} for id in range(_FOR_THE_RATE)], time.monotonic()
        assert Client(ours.port)("/v1/comments", bulk).status == 200
        rate = _FOR_THE_RATE / (time.monotonic() - started)
        for share, repeats in (1 / 3, rounds), (1 / 6, 1), (_OVERLOAD, 1):
            waits: dict[str, list[tuple[int, float]]] = {name: [] for name in callers}
            for _ in range(repeats):
                some = [next(texts) for _ in range(comments)]
                times = random.exponential(1 / (share * rate), comments).cumsum()
                for name, call in callers.items():
                    waits[name] += _waits(call, some, times)
            print(f"{repeats * comments:,} texts at {share * rate:.1f} a second. In bulk, we score {rate:.1f}.\n")
            print(f"{pipe_table(pd.DataFrame(_rows(waits)))}\n", flush=True)


if __name__ == "__main__":
    typer.run(main)
