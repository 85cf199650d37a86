"""Keeping the processor busy: tokens are cut into batches, and batches go to worker threads."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from itertools import count
from typing import NamedTuple, Protocol

import numpy as np
import torch

from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError
from moderation.scoring.distinct import under_budget
from moderation.scoring.transformer.device import free_memory, is_out_of_memory
from moderation.scoring.transformer.tokenizing import Tokens

CPU_BATCH_TOKENS = 1024
"""The matrix products reach their full speed at about 256 tokens. Much larger batches only take more memory."""
GPU_BATCH_TOKENS = 16_384
MAX_WORKERS = 16
MPS_BATCHES = 4
"""MPS keeps a compiled graph for every shape that it has seen, so its cache is emptied after this many batches."""
_KEPT = "The finished float32 shards serve on any device."
Tokenize = Callable[[list[str]], list[Tokens]]


class Outputs(NamedTuple):
    """Each of these has a row for each text."""

    logits: torch.Tensor
    states: torch.Tensor
    """The last hidden states, as the classifier's head is given them."""


Started = list[tuple[np.ndarray, Future[Outputs]]]


class Network(Protocol):
    same_length: bool
    """Whether a batch's texts must all have one length."""
    single_texts: bool
    reentrant: bool
    """Whether threads may call it at once."""

    def __call__(self, batch: list[Tokens]) -> Outputs: ...


class Engine:
    def __init__(self, network: Network, tokenizer: Tokenize, device: str, batch_size: int | None) -> None:
        self._network, self._tokenizer, self._device = network, tokenizer, device
        self._most = 1 if network.single_texts else batch_size
        self._budget = CPU_BATCH_TOKENS if device == "cpu" else GPU_BATCH_TOKENS
        self._batches = count(1)

    def outputs(self, shards: Iterable[list[str]]) -> Iterator[Outputs]:
        """Yield each shard's outputs. This thread tokenizes the next shard while the workers are on the last."""
        with self._pool() as (pool, workers):
            started = deque[Started]()
            for texts in shards:
                batches = self._cut(self._tokenizer(texts))
                started.append([(rows, pool.submit(self._run, batch)) for rows, batch in batches])
                while sum(map(len, started)) - len(started[0]) >= workers:
                    yield _in_order((rows, future.result()) for rows, future in started.popleft())
            for shard in started:
                yield _in_order((rows, future.result()) for rows, future in shard)

    def outputs_at_once(self, shards: Iterable[list[str]]) -> Iterator[Outputs]:
        """Yield each shard's outputs. A shard that is one batch gets all the cores, which it would leave idle."""
        for texts in shards:
            if len(batches := self._cut(self._tokenizer(texts))) == 1:
                yield _in_order((rows, self._run(batch)) for rows, batch in batches)
            else:
                yield from self.outputs([texts])

    @contextmanager
    def _pool(self) -> Iterator[tuple[ThreadPoolExecutor, int]]:
        """Yield a pool of threads, and their number.

        On a CPU, a batch for each core is quicker than all cores on one batch, where each step waits for the slowest.
        """
        cores = torch.get_num_threads()
        each = -(-cores // MAX_WORKERS) if self._device == "cpu" and self._network.reentrant else cores
        pool = ThreadPoolExecutor(cores // each, initializer=torch.set_num_threads, initargs=(each,))
        try:
            yield pool, cores // each
        finally:
            pool.shutdown(cancel_futures=True)
            torch.set_num_threads(cores)

    def _cut(self, texts: list[Tokens]) -> list[tuple[np.ndarray, list[Tokens]]]:
        pieces = under_budget(_lengths(texts), self._budget, self._most, self._network.same_length)
        return [(rows, [texts[row] for row in rows]) for rows in pieces]

    def _run(self, batch: list[Tokens]) -> Outputs:
        tokens = int(_lengths(batch).sum())
        if tokens <= self._budget or len(batch) == 1:
            if self._device == "mps" and next(self._batches) % MPS_BATCHES == 0:
                free_memory(self._device)
            try:
                return Outputs(*(part.float().cpu() for part in self._network(batch)))
            except Exception as error:  # A model's own code can raise anything.
                if not is_out_of_memory(error):
                    raise self._failure(error) from error
            free_memory(self._device)  # Outside the handler, whose traceback holds on to the failed batch's tensors.
            if len(batch) == 1:
                cause = f"{self._device} ran out of memory on one text of {tokens:,} tokens."
                raise ModerationError(f"{cause} Free some, or set MODERATION_DEVICE to another device. {_KEPT}")
            self._budget = min(self._budget, tokens // 2)
            notice(f"{self._device} ran out of memory. Going on with batches of {self._budget:,} tokens.")
        return _in_order((rows, self._run(part)) for rows, part in self._cut(batch))

    def _failure(self, error: Exception) -> ModerationError:
        """Return the error for a failed batch. A model on a GPU has already run on the CPU, so its files are sound."""
        if self._device == "cpu":
            return ModerationError(f"The model failed on a batch: {error}. Check its files.")
        return ModerationError(
            f"{self._device} failed on a batch: {error}. Run again, or set MODERATION_DEVICE to cpu. {_KEPT}"
        )


def _lengths(texts: list[Tokens]) -> np.ndarray:
    return np.array([len(tokens["input_ids"]) for tokens in texts])


def _in_order(batches: Iterable[tuple[np.ndarray, Outputs]]) -> Outputs:
    rows, outputs = zip(*batches, strict=True)
    order = np.argsort(np.concatenate(rows))
    return Outputs(*(torch.cat(parts)[order] for parts in zip(*outputs, strict=True)))
