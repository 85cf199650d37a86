"""The model's own process, and what runs in it. There it cannot hold up the server, nor take it down."""

import multiprocessing
import os
import signal
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from threading import Thread
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from moderation.formats.origin import Origin
from moderation.formats.scores import are_scores
from moderation.runtime.errors import ModerationError
from moderation.scoring.interface import Hardware, Request, Scorer
from moderation.scoring.kinds import module_of
from moderation.scoring.settings import ModelSettings

PROBE = "This is a first comment, to see what the model gives."
_loaded: list[Scorer] = []


class Modelled(NamedTuple):
    """What the model makes of one text."""

    scores: dict[str, float]
    vector: np.ndarray | None


def _live_with_the_server() -> None:
    """End with the server, even if that is killed. The server alone answers Ctrl-C."""

    def watch() -> None:
        multiprocessing.parent_process().join()  # type: ignore[union-attr]
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=watch, daemon=True).start()


def load(settings: ModelSettings, hardware: Hardware) -> None:
    _loaded.append(module_of(settings.kind).load(Request(settings, hardware, pa.array([PROBE]))))


def describe(settings: ModelSettings) -> tuple[Origin, list[str]]:
    """Return what a table would record of the model, with the start of its hash in its name, and the model's heads."""
    [(scores, vector)], model = score(settings, [PROBE]), _loaded[0].model
    length, name = 0 if vector is None else len(vector), f"{model.name} ({model.sha256[:8]})"
    return Origin("live comments", name, vector_length=length, vector_model=model.sha256), list(scores)


def score(settings: ModelSettings, texts: list[str]) -> list[Modelled]:
    [scorer] = _loaded
    [(scores, vectors)] = scorer.score([texts])
    heads = scorer.heads or list(scores)
    if wrong := [head for head in heads if not are_scores(scores[head]).all()]:
        raise ModerationError(
            f"{scorer.model.name} gave no number from 0 to 1 for the head {wrong[0]}. Mend the model."
        )
    rows = (dict(zip(heads, row, strict=True)) for row in zip(*(scores[head].tolist() for head in heads), strict=True))
    return list(map(Modelled, rows, vectors if settings.vectors and vectors is not None else [None] * len(texts)))


@contextmanager
def _holding_back_ctrl_c() -> Iterator[None]:
    """A process that is started meanwhile inherits this, and so is not interrupted in its imports."""
    mask = getattr(signal, "pthread_sigmask", None)
    before = mask and mask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        if mask:
            mask(signal.SIG_SETMASK, before)


class ModelProcess:
    """The model's process, which can be ended whatever it is doing."""

    def __init__(self) -> None:
        self._pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _live_with_the_server)
        with _holding_back_ctrl_c():
            self.submit, self._pid = self._pool.submit, self._pool.submit(os.getpid)

    def end(self) -> None:
        with suppress(BrokenExecutor, OSError):
            self.submit(int)  # This fails if the process has ended, whose id may by now be another's.
            os.kill(self._pid.result(), getattr(signal, "SIGKILL", signal.SIGTERM))
        self._pool.shutdown(cancel_futures=True)
