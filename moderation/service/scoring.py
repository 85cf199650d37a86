"""Scoring texts for the routes. The texts that arrive while the model works go to it together, as its next batch."""

import asyncio
import multiprocessing
from collections import deque
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from typing import NamedTuple

from moderation.reading import announce_renaming, renaming
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError
from moderation.scoring.interface import Hardware
from moderation.scoring.settings import ModelSettings
from moderation.service import model_process
from moderation.service.bodies import MAX_BATCH, Refusal
from moderation.service.model_process import Modelled

MAX_WAITING_REQUESTS, MAX_WAITING_TEXTS = 256, 2 * MAX_BATCH
"""Far fewer requests may wait for the model than may be open, so that a slow model leaves room for the other routes."""
_TEXTS_IN_A_BATCH = 128


class _Order(NamedTuple):
    texts: list[str]
    answer: asyncio.Future[list[Modelled]]


class TextScorer:
    def __init__(self, settings: ModelSettings, hardware: Hardware) -> None:
        if settings.kind == "table":
            raise ModerationError("A table has no scores for new texts. Give another --model, or send the scores.")
        self._model, self._process = (settings, hardware), _new_process()
        self._orders: deque[_Order] = deque()
        self._working: asyncio.Task[None] | None = None
        self._names = dict[str, str]()
        try:
            self.origin, self.heads = self._process.submit(model_process.describe, *self._model).result()
        except BrokenExecutor as error:
            raise ModerationError(f"{settings.spec} ended its process while loading. It may lack memory.") from error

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

    def score(self, texts: list[str]) -> asyncio.Future[list[Modelled]]:
        waiting = sum(len(order.texts) for order in self._orders)
        if len(self._orders) >= MAX_WAITING_REQUESTS or waiting + len(texts) > MAX_WAITING_TEXTS:
            raise Refusal(429, f"{waiting:,} texts are waiting for the model. Send these again in a moment.")
        self._orders.append(order := _Order(texts, asyncio.get_running_loop().create_future()))
        if self._working is None or self._working.done():
            self._working = asyncio.create_task(self._work())
        return order.answer

    def close(self) -> None:
        self._process.shutdown(cancel_futures=True)

    async def _work(self) -> None:
        while self._orders:
            batch = [self._orders.popleft()]
            size = len(batch[0].texts)
            while self._orders and (size := size + len(self._orders[0].texts)) <= _TEXTS_IN_A_BATCH:
                batch.append(self._orders.popleft())
            await self._serve(batch)

    async def _serve(self, batch: list[_Order]) -> None:
        """If the model fails, each request is tried alone, so that one bad text fails only its own."""
        texts, loop = [text for order in batch for text in order.texts], asyncio.get_running_loop()
        try:
            scored = iter(await loop.run_in_executor(self._process, model_process.score, *self._model, texts))
        except Exception as error:
            if died := isinstance(error, BrokenExecutor):
                notice("Error: the model's process has ended. The next text starts it again.")
                self._process = _new_process()
            if len(batch) > 1:
                for order in batch:
                    await self._serve([order])
            elif not batch[0].answer.done():  # The error may quote a text, so only the sender is told of it.
                status, cause = (503, "its process has ended.") if died else (502, str(error))
                batch[0].answer.set_exception(Refusal(status, f"The model failed, and nothing has changed: {cause}"))
            return
        for order in batch:
            answers = [self._renamed(next(scored)) for _ in order.texts]
            if not order.answer.done():
                order.answer.set_result(answers)

    def _renamed(self, one: Modelled) -> Modelled:
        return one._replace(scores={self._names.get(head, head): score for head, score in one.scores.items()})


def _new_process() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), model_process.live_with_the_server)
