"""Devices that are there but do not work. No GPU is at hand, so each fault is imitated on the CPU."""

import numpy as np
import pytest

from moderation.runtime.errors import ModerationError
from tests.support.checkpoints import tiny_folder
from tests.support.kaggle_files import texts

torch = pytest.importorskip("torch", reason="the paper extra is not installed")
from moderation.scoring.transformer import device, engine  # noqa: E402

TEXTS = [*texts(40), "you fool", "the page", "kind edit"]
NO_KERNELS = "CUDA error: no kernel image is available for execution on the device\nCompile with TORCH_USE_CUDA_DSA"


@pytest.fixture
def right(score, here):
    tiny_folder(here / "model")
    return score("hf:model", "--shards", "elsewhere", "--device", "cpu", texts=TEXTS).scores


@pytest.mark.parametrize(
    ("gpus", "wanted", "chosen"), [(0, "auto", "cpu"), (2, "auto", "cuda"), (2, "cpu", "cpu"), (2, "cuda:1", "cuda:1")]
)
def test_the_device_is_detected_and_can_be_overridden(gpu, gpus, wanted, chosen):
    gpu.count = gpus
    assert device.choose_device(wanted) == chosen
    for absent in (f"cuda:{gpus}", "mps", "gpu"):
        with pytest.raises(ModerationError, match="MODERATION_DEVICE"):
            device.choose_device(absent)


def test_the_precision_follows_the_device(gpu, monkeypatch, capsys):
    for ability in ("has_bfloat16", "has_int8"):
        monkeypatch.setattr(device, ability, lambda: True)
    assert [device.choose_placement(name, "reduced")[1] for name in ("cpu", "auto")] == ["bfloat16", "float16"]
    assert device.choose_placement("auto", "screened") == ("cpu", "int8")
    assert "cuda stays unused" in capsys.readouterr().err
    for placement, message in [(("cpu", "float16"), "on cpu is bfloat16"), (("cuda", "int8"), "not on cuda")]:
        with pytest.raises(ModerationError, match=message):
            device.choose_placement(*placement)
    for ability, precision, message in [("has_bfloat16", "reduced", "no bfloat16"), ("has_int8", "int8", "AVX2")]:
        monkeypatch.setattr(device, ability, lambda: False)
        with pytest.raises(ModerationError, match=message):
            device.choose_placement("cpu", precision)


@pytest.mark.parametrize(
    ("when", "error", "remedy"),
    [
        ("first", NO_KERNELS, "(CUDA error: no kernel image is available for execution on the device). Install a"),
        ("first", "CUDA error: CUBLAS_STATUS_ALLOC_FAILED when calling `cublasCreate(handle)`", "is out of memory"),
        ("moving", "CUDA out of memory. Tried to allocate 90.00 MiB", "is out of memory"),
        ("running", NO_KERNELS, "Install a build of torch that supports your GPU"),
    ],
)
def test_auto_leaves_a_gpu_that_fails_and_a_named_one_gets_the_remedy(score, right, gpu, when, error, remedy):
    gpu.errors[when] = RuntimeError(error)
    refusal = score("hf:model", "--device", "cuda").error
    assert remedy in refusal and "MODERATION_DEVICE to cpu" in refusal and "its files" not in refusal
    fallen_back = score("hf:model")
    assert "Warning: scoring on the CPU" in fallen_back.err and remedy in fallen_back.err
    assert fallen_back.record["model"]["details"]["device"] == "cpu"
    np.testing.assert_allclose(fallen_back.scores, right, atol=1e-6)


def test_a_gpu_is_held_against_the_cpu_and_not_against_itself(score, right, gpu):
    gpu.bias = 0.3
    assert "cuda gives wrong scores" in score("hf:model", "--device", "cuda").error
    np.testing.assert_allclose(score("hf:model").scores, right, atol=1e-6)
    gpu.bias = 0
    working = score("hf:model", "--restart")
    assert "Warning" not in working.err and working.record["model"]["details"]["device"] == "cuda"


def spoil_attention(monkeypatch, is_spoilt):
    true_attention = torch.nn.functional.scaled_dot_product_attention

    def attention(query, key, value, *others, **named):
        if is_spoilt(query, key):
            value = value.roll(1, dims=0) + (len(value) == 1)
        return true_attention(query, key, value, *others, **named)

    monkeypatch.setattr(torch.nn.functional, "scaled_dot_product_attention", attention)


@pytest.mark.parametrize("family", ["bert", "electra"])
@pytest.mark.parametrize(
    "is_spoilt",
    [
        lambda query, key: len(query) > 1 and query.shape[2] <= 8 and not key.is_contiguous(),
        lambda _, key: len(key) > 2,
    ],
    ids=["as on MPS", "three texts"],
)
def test_attention_that_is_wrong_for_texts_of_equal_length_is_found(score, here, gpu, monkeypatch, family, is_spoilt):
    tiny_folder(here / "model", family)
    right = score("hf:model", "--device", "cpu", texts=TEXTS).scores
    spoil_attention(monkeypatch, is_spoilt)
    scored = score("hf:model", "--restart")
    assert "Scoring one at a time" in scored.err
    np.testing.assert_allclose(scored.scores, right, atol=1e-5)


def test_attention_that_is_wrong_for_a_long_text_is_found(score, right, gpu, monkeypatch):
    spoil_attention(monkeypatch, lambda _, key: gpu.in_use and key.shape[2] > 60)
    assert "cuda gives wrong scores" in score("hf:model", "--device", "cuda").error


@pytest.mark.parametrize(("name", "emptied"), [("mps", 5), ("cuda", 0)])
def test_the_graphs_that_mps_keeps_are_dropped_as_it_goes(monkeypatch, name, emptied):
    class Zeros:
        same_length = single_texts = reentrant = False

        def __call__(self, batch):
            return torch.zeros(2, len(batch), 1)

    calls = []
    monkeypatch.setattr(torch.mps, "empty_cache", lambda: calls.append(1))
    shards = [["text"]] * (5 * engine.MPS_BATCHES)
    list(engine.Engine(Zeros(), lambda _: [{"input_ids": [1]}], name, None).outputs(shards))
    assert len(calls) == emptied
