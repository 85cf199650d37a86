"""Batches, and lack of memory."""

import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from moderation.runtime.errors import ModerationError
from moderation.scoring.distinct import under_budget

torch = pytest.importorskip("torch", reason="the paper extra is not installed")
from moderation.scoring.transformer.engine import Engine  # noqa: E402


@given(st.lists(st.integers(0, 30)), st.integers(1, 40), st.none() | st.integers(1, 5), st.booleans())
def test_each_text_is_in_one_batch_within_the_bounds(lengths, budget, most, same_length):
    lengths = np.array(lengths, int)
    batches = under_budget(lengths, budget, most, same_length)
    assert sorted(row for batch in batches for row in batch) == list(range(len(lengths)))
    assert [lengths[row] for batch in batches for row in batch] == sorted(lengths, reverse=True)
    for batch in batches:
        assert len(batch) == 1 or (lengths[batch].sum() <= budget and len(batch) <= (most or len(batch)))
        assert not same_length or len(set(lengths[batch])) == 1


def test_batches_are_filled():
    assert [batch.tolist() for batch in under_budget(np.array([2, 9, 3, 3, 5]), 8, None)] == [[1], [4, 2], [3, 0]]


class Counting:
    """Gives each text its number of tokens, and has memory for `room` tokens."""

    same_length = single_texts = reentrant = False

    def __init__(self, room, error=None):
        self.room, self.error, self.failures = room, error, 0

    def __call__(self, batch):
        lengths = torch.tensor([[len(tokens["input_ids"])] for tokens in batch])
        if lengths.sum() > self.room:
            self.failures += 1
            raise self.error
        return lengths, -lengths


def by_letter(shard):
    return [{"input_ids": list(text)} for text in shard]


@pytest.mark.parametrize(
    "error",
    [
        torch.OutOfMemoryError("Tried to allocate 2 GiB"),
        RuntimeError("MPS backend out of memory"),
        RuntimeError("CUDA error: CUBLAS_STATUS_ALLOC_FAILED when calling `cublasCreate(handle)`"),
    ],
)
def test_running_out_of_memory_halves_the_batches_for_good(capsys, error):
    shards = [["x" * (1 + (7 * index + shard) % 90) for index in range(256)] for shard in range(3)]
    network = Counting(1000, error)
    results = Engine(network, by_letter, "cuda", None).outputs(shards)
    for (logits, states), shard in zip(results, shards, strict=True):
        assert logits.flatten().tolist() == (-states).flatten().tolist() == list(map(len, shard))
    assert network.failures == capsys.readouterr().err.count("ran out of memory") == 4  # From 11,600 tokens to 725.
    with pytest.raises(ModerationError, match="on one text of 90 tokens"):
        list(Engine(Counting(50, error), by_letter, "cuda", None).outputs(shards))


@pytest.mark.parametrize(("device", "remedy"), [("cpu", "Check its files"), ("cuda", "set MODERATION_DEVICE to cpu")])
def test_only_a_failure_on_the_cpu_is_laid_on_the_models_files(device, remedy):
    with pytest.raises(ModerationError, match=remedy):
        list(Engine(Counting(0, RuntimeError("launch failure")), by_letter, device, None).outputs([["text"]]))


def test_the_next_shard_is_tokenized_while_the_model_works():
    tokenized_second, threads = threading.Event(), torch.get_num_threads()

    class Waiting(Counting):
        reentrant = True

        def __call__(self, batch):
            assert tokenized_second.wait(30)
            return super().__call__(batch)

    def tokenize(shard):
        if shard == ["second"]:
            tokenized_second.set()
        return by_letter(shard)

    results = Engine(Waiting(100), tokenize, "cpu", None).outputs([["first"], ["second"]])
    assert [result.logits.item() for result in results] == [5, 6]
    assert torch.get_num_threads() == threads


def test_live_a_single_batch_runs_in_the_callers_thread_which_has_all_the_cores():
    threads = []

    class Noting(Counting):
        reentrant = True

        def __call__(self, batch):
            threads.append(threading.current_thread())
            return super().__call__(batch)

    shards = [["a", "bbb", "cc"], ["x" * 600, "y" * 700]]
    results = Engine(Noting(1024), by_letter, "cpu", None).outputs_at_once(shards)
    assert [logits.flatten().tolist() for logits, _ in results] == [[1, 3, 2], [600, 700]]
    assert [thread is threading.current_thread() for thread in threads] == [True, False, False]
