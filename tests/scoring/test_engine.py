"""Batches, lack of memory, devices and reduced precision."""

import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from moderation.runtime.errors import ModerationError
from moderation.scoring.batches import under_budget
from moderation.scoring.transformer.drift import measure_drift
from tests.support.checkpoints import tiny_folder
from tests.support.kaggle_files import texts

torch = pytest.importorskip("torch", reason="the paper extra is not installed")
from moderation.scoring.transformer import device  # noqa: E402
from moderation.scoring.transformer.engine import Engine  # noqa: E402

TEXTS = texts(60)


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

    def __init__(self, room):
        self.room, self.failures = room, 0

    def __call__(self, batch):
        lengths = torch.tensor([[len(tokens["input_ids"])] for tokens in batch])
        if lengths.sum() > self.room:
            self.failures += 1
            raise torch.OutOfMemoryError("CUDA out of memory")
        return lengths


def by_letter(shard):
    return [{"input_ids": list(text)} for text in shard]


def test_running_out_of_memory_halves_the_batches_for_good(capsys):
    shards = [["x" * (1 + (7 * index + shard) % 90) for index in range(256)] for shard in range(3)]
    network = Counting(room=1000)
    results = Engine(network, by_letter, "cuda", None).logits(shards)
    assert [result.flatten().tolist() for result in results] == [list(map(len, shard)) for shard in shards]
    assert network.failures == capsys.readouterr().err.count("ran out of memory") == 4  # From 11,600 tokens to 725.
    with pytest.raises(ModerationError, match="on one text of 90 tokens"):
        list(Engine(Counting(room=50), by_letter, "cuda", None).logits(shards))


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

    results = Engine(Waiting(100), tokenize, "cpu", None).logits([["first"], ["second"]])
    assert [result.item() for result in results] == [5, 6]
    assert torch.get_num_threads() == threads


def test_drift_is_seen_beside_the_threshold_and_not_among_scores_that_are_certain():
    drift = measure_drift({"a": np.array([0.996, 1e-9, 1.0])}, {"a": np.array([0.998, 1e-7, 0.99999])})
    assert drift == pytest.approx({"texts": 3, "score": 0.002, "log_odds": np.log(499 / 249)})


@pytest.fixture
def bfloat16():
    if not device.cpu_has_bfloat16():
        pytest.skip("this CPU has no bfloat16 instructions")


@pytest.mark.parametrize("family", ["bert", "electra"])
def test_reduced_precision_is_checked_recorded_and_never_mixed_with_float32(score, here, bfloat16, family):
    tiny_folder(here / "model", family)
    exact = score("hf:model", texts=TEXTS)
    refused = score("hf:model", "--precision", "reduced", "--max-drift", 1e-6)
    assert "bfloat16 has a drift of up to 0.0" in refused.error
    reduced = score("hf:model", "--precision", "reduced")
    assert "done already" not in reduced.err
    assert 1e-5 < np.abs(reduced.scores - exact.scores).max() < 0.025
    model = reduced.record["model"]
    assert (model["precision"], model["drift"]["texts"]) == ("bfloat16", 32)
    assert reduced.record["origin"]["model"].endswith("in bfloat16")


@pytest.mark.parametrize("family", ["bert", "electra", "distilbert"])
def test_the_head_stays_in_float32(score, here, bfloat16, family):
    """Near a logit of 5.5, bfloat16 has steps of 0.03, which would leave a few distinct scores of about 0.996."""
    from transformers import AutoModelForSequenceClassification

    model = AutoModelForSequenceClassification.from_pretrained(tiny_folder(here / "model", family))
    last = getattr(model.classifier, "out_proj", model.classifier)
    last.weight.data *= 0.02
    last.bias.data[:] = 5.5
    model.save_pretrained(here / "model")
    exact, reduced = score("hf:model", texts=TEXTS), score("hf:model", "--precision", "bfloat16")
    assert np.abs(reduced.scores - exact.scores).max() < 1e-5
    assert len(np.unique(reduced.scores[:, 0])) > 30


def test_reduced_precision_follows_the_device(monkeypatch):
    monkeypatch.setattr(device, "cpu_has_bfloat16", lambda: True)
    assert [device.choose_precision("reduced", name) for name in ("cpu", "cuda:1")] == ["bfloat16", "float16"]
    with pytest.raises(ModerationError, match="on cpu is bfloat16"):
        device.choose_precision("float16", "cpu")
    monkeypatch.setattr(device, "cpu_has_bfloat16", lambda: False)
    with pytest.raises(ModerationError, match="no bfloat16 instructions"):
        device.choose_precision("reduced", "cpu")


@pytest.mark.parametrize(
    ("gpus", "wanted", "chosen"), [(0, "auto", "cpu"), (2, "auto", "cuda"), (2, "cpu", "cpu"), (2, "cuda:1", "cuda:1")]
)
def test_the_device_is_detected_and_can_be_overridden(monkeypatch, gpus, wanted, chosen):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: gpus > 0)
    monkeypatch.setattr(torch.cuda, "device_count", lambda: gpus)
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: False)
    assert device.choose_device(wanted) == chosen
    for absent in (f"cuda:{gpus}", "mps", "gpu"):
        with pytest.raises(ModerationError, match="MODERATION_DEVICE"):
            device.choose_device(absent)
