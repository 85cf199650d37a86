"""Scoring texts for the routes. The texts that arrive while the model works go to it together, as its next batch."""

import asyncio
import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor
from typing import Any, NamedTuple

from moderation.reading import announce_renaming, renaming
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError
from moderation.scoring.interface import Hardware
from moderation.scoring.settings import ModelSettings
from moderation.service import model_process
from moderation.service.bodies import MAX_BATCH, Refusal
from moderation.service.model_process import Modelled, ModelProcess
from moderation.service.pace import Pace, work_of

MAX_WAITING_REQUESTS, MAX_WAITING_TEXTS = 256, 2 * MAX_BATCH
"""Far fewer requests may wait for the model than may be open, so that a slow model leaves room for the other routes."""
_TEXTS_IN_A_BATCH, _TEXTS_IN_A_TIMEOUT = 128, 8
_SLOW_SHARE = 1 / 3
"""The model counts as a problem once it has used this share of its time."""
_LOADS_IN_A_TIMEOUT, _RETRY_SECONDS = 3, 5
"""Loading it again may take so many times as long as at the start, besides the usual timeout."""


class _Order(NamedTuple):
    texts: list[str]
    answer: asyncio.Future[list[Modelled]]
    work: int
    deadline: float


class _Hung(Exception):
    """The model has not answered in time."""


class TextScorer:
    def __init__(self, settings: ModelSettings, hardware: Hardware, timeout_seconds: float) -> None:
        if settings.kind == "table":
            raise ModerationError("A table has no scores for new texts. Give another --model, or send the scores.")
        self._settings, self._hardware, self._timeout = settings, hardware, timeout_seconds
        self._orders: deque[_Order] = deque()
        self._working: asyncio.Task[None] | None = None
        self._names, self._failure, self._slow_from, self._suspects = dict[str, str](), "", math.inf, 0
        self._process, self._pace, started = ModelProcess(), Pace(), time.monotonic()
        try:
            self._process.submit(model_process.load, settings, hardware).result()
            self._pace.start(work_of([model_process.PROBE]))
            self.origin, self.heads = self._process.submit(model_process.describe, settings).result()
            self._pace.stop(has_answered=True)
        except BrokenExecutor as error:
            raise ModerationError(f"{settings.spec} ended its process while loading. It may lack memory.") from error
        except BaseException:
            self.close()
            raise
        self._loading_timeout = timeout_seconds + _LOADS_IN_A_TIMEOUT * (time.monotonic() - started)

    @property
    def name(self) -> str:
        return self.origin.model

    @property
    def gives_vectors(self) -> bool:
        return self.origin.vector_length > 0

    def name_heads_as(self, wanted: Sequence[str]) -> None:
        """Give the heads the policy's names, where the model has Jigsaw's for Detoxify's or the reverse."""
        self._names = renaming(self.heads, wanted)
        announce_renaming(self._names, self.name)
        self.heads = [self._names.get(head, head) for head in self.heads]

    def score(self, texts: list[str], seconds: float = math.inf) -> asyncio.Future[list[Modelled]]:
        """The caller waits so many seconds, or twice as long as these texts take by themselves if that is more."""
        waiting, work = sum(len(order.texts) for order in self._orders), work_of(texts)
        if len(self._orders) >= MAX_WAITING_REQUESTS or waiting + len(texts) > MAX_WAITING_TEXTS:
            raise Refusal(429, f"{waiting:,} texts are waiting for the model. Send these again in a moment.")
        deadline = time.monotonic() + max(seconds, 2 * self._pace.seconds_for(work))
        if seconds < math.inf and self._would_be_late(work, deadline):
            raise Refusal(429, "The model is too busy to answer in time. Send the request again in a moment.")
        self._orders.append(order := _Order(texts, asyncio.get_running_loop().create_future(), work, deadline))
        if self._working is None or self._working.done():
            self._working = asyncio.create_task(self._work())
        return order.answer

    def problems(self) -> list[str]:
        if self._failure:
            return [f"The model is being started again, because {self._failure}."]
        return ["The model is slow to answer, and may hang."] if time.monotonic() > self._slow_from else []

    def close(self) -> None:
        if self._working:
            self._working.cancel()
        self._process.end()

    def _would_be_late(self, work: int, deadline: float) -> bool:
        """The waiting texts are answered together, so one more must also leave the others in time."""
        if self._pace.is_idle and not self._orders:
            return False
        end = self._pace.end_of(work + sum(order.work for order in self._orders))
        return end > min([deadline, *(order.deadline for order in self._orders)])

    async def _work(self) -> None:
        while self._orders:
            batch = [self._orders.popleft()]
            size, self._suspects = len(batch[0].texts), max(self._suspects - 1, 0)
            while (
                self._orders and not self._suspects and (size := size + len(self._orders[0].texts)) <= _TEXTS_IN_A_BATCH
            ):
                batch.append(self._orders.popleft())
            self._pace.start(sum(order.work for order in batch))
            await self._serve(batch)
            self._pace.stop(has_answered=False)

    async def _serve(self, batch: list[_Order]) -> None:
        """If the model fails, each request is tried alone, so that one bad text fails only its own.

        After a timeout that would take too long. All are refused, and the next requests are scored alone instead.
        """
        texts, scored = [text for order in batch for text in order.texts], list[Modelled]()
        try:
            for start in range(0, len(texts), _TEXTS_IN_A_BATCH):
                part = texts[start : start + _TEXTS_IN_A_BATCH]
                seconds = self._timeout * math.ceil(len(part) / _TEXTS_IN_A_TIMEOUT)
                scored += await self._call(seconds, model_process.score, self._settings, part)
        except _Hung:
            self._suspects = 2 * len(batch) if len(batch) > 1 else 0
            cause = f"it gave no answer within {seconds:g} seconds"
            _refuse([*batch, *self._take_all()], 503, f"{cause}.")
            await self._restart(cause)
        except Exception as error:
            died = isinstance(error, BrokenExecutor)
            if len(batch) == 1:  # The error may quote a text, so only the sender is told of it.
                _refuse(batch, *((503, "its process has ended.") if died else (502, str(error))))
            if died:
                await self._restart("its process has ended")
            for order in batch if len(batch) > 1 else ():
                await self._serve([order])
        else:
            self._pace.stop(has_answered=True)
            answers = map(self._renamed, scored)
            for order in batch:
                own = [next(answers) for _ in order.texts]
                if not order.answer.done():
                    order.answer.set_result(own)

    async def _restart(self, cause: str) -> None:
        """Start the model until it scores a first text. The requests that have waited for a failed try are refused."""
        self._failure = cause
        self._pace.start(0)  # No texts are scored meanwhile, and this time says nothing of the model's pace.
        notice(f"Error: {self.problems()[0]}")
        while True:
            await asyncio.to_thread(self._process.end)
            self._process = ModelProcess()
            try:
                await self._call(self._loading_timeout, model_process.load, self._settings, self._hardware)
                await self._call(self._timeout, model_process.describe, self._settings)
            except Exception:
                _refuse(self._take_all(), 503, "it could not be started again.")
                await asyncio.sleep(min(_RETRY_SECONDS, self._timeout))
            else:
                self._failure = ""
                return notice("The model works again.")

    async def _call(self, seconds: float, function: Callable[..., Any], *arguments: Any) -> Any:
        """A TimeoutError could be the model's own, so this does not use `asyncio.timeout`."""
        self._slow_from = time.monotonic() + _SLOW_SHARE * seconds
        answer = asyncio.wrap_future(self._process.submit(function, *arguments))
        try:
            if not (await asyncio.wait([answer], timeout=seconds))[0]:
                raise _Hung
            return answer.result()
        finally:
            self._slow_from = math.inf
            answer.cancel()

    def _take_all(self) -> list[_Order]:
        return [self._orders.popleft() for _ in range(len(self._orders))]

    def _renamed(self, one: Modelled) -> Modelled:
        return one._replace(scores={self._names.get(head, head): score for head, score in one.scores.items()})


def _refuse(orders: list[_Order], status: int, cause: str) -> None:
    for order in orders:
        if not order.answer.done():
            order.answer.set_exception(Refusal(status, f"The model failed, and nothing has changed: {cause}"))
