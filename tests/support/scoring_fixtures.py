"""Fixtures for scoring: the command, and loopback stand-ins for the hosts of models."""

import shutil
from types import SimpleNamespace

import pandas as pd
import pytest

from moderation.runtime import transfer
from moderation.runtime.files import sha256
from tests.support import REAL_MODEL, ROOT
from tests.support.checkpoints import tiny_checkpoint
from tests.support.scored import Scored, forget_modules


@pytest.fixture
def score(cli, here):
    """`moderation score` into scores.parquet, of the texts or else of comments.csv."""

    def run(spec, *options, texts=None, comments="comments.csv"):
        forget_modules(here)
        if texts is not None:
            pd.DataFrame({"id": range(len(texts)), "text": texts}).to_csv(comments, index=False)
        finished = cli("score", comments, "--model", spec, "--out", "scores.parquet", *options)
        return Scored(finished, here / "scores.parquet")

    return run


@pytest.fixture
def release(tmp_path, server, monkeypatch):
    """Detoxify's `original` is a tiny checkpoint on the loopback server, named after its hash as the real one is."""
    checkpoint = tiny_checkpoint(tmp_path)
    from detoxify.detoxify import MODEL_URLS

    name = f"toxic_original-{sha256(checkpoint)[:8]}.ckpt"
    server.files[name] = checkpoint.read_bytes()
    monkeypatch.setitem(MODEL_URLS, "original", f"{server.url}/{name}")
    monkeypatch.setenv("TORCH_HOME", str(tmp_path / "torch"))
    monkeypatch.setattr(transfer, "time", SimpleNamespace(sleep=lambda _: None))
    return tmp_path / "torch/hub/checkpoints" / name


@pytest.fixture
def real_model(tmp_path, monkeypatch):
    """The hub's cache holds the paper's model, for this process and those that it starts. The hub stays unreachable."""
    pytest.importorskip("detoxify", reason="the paper extra is not installed")
    if not list(REAL_MODEL.glob("snapshots/*/model.safetensors")):
        pytest.skip("unitary/toxic-bert is not in the hub's cache, into which .ci/model fetches it")
    cache = tmp_path / "real-cache"
    cache.mkdir()
    (cache / REAL_MODEL.name).symlink_to(REAL_MODEL)
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_CACHE", str(cache))
    monkeypatch.setenv("HF_HUB_CACHE", str(cache))


@pytest.fixture
def as_released(here):
    """The folder holds tiny models, with the scores tables and the shards that release 67a2872 made with them."""
    pytest.importorskip("detoxify", reason="the paper extra is not installed")
    shutil.copytree(ROOT / "tests/fixtures/release-67a2872/transformer", here, dirs_exist_ok=True)


@pytest.fixture
def use_hub(here, monkeypatch):
    """The client read its environment when it was imported, so its constants are set as well."""
    pytest.importorskip("huggingface_hub", reason="the paper extra is not installed")
    from huggingface_hub import close_session, constants

    def point_at(url):
        for name in ("HF_ENDPOINT", "http_proxy"):
            monkeypatch.setenv(name, url)
        template = url + "/{repo_id}/resolve/{revision}/{filename}"
        settings = {"ENDPOINT": url, "HUGGINGFACE_CO_URL_TEMPLATE": template, "HF_HUB_CACHE": str(here / "cache")}
        for name, value in (settings | {"HF_HUB_OFFLINE": False}).items():
            monkeypatch.setattr(constants, name, value)
        close_session()

    yield point_at
    close_session()


@pytest.fixture
def gpu(monkeypatch):
    """A CUDA device whose tensors really stay on the CPU.

    `errors` has what it raises at its "first" operation, on "moving" a model there, or on "running" it. `bias` is added
    to the logits of a model that was moved there, and `in_use` says whether one has been.
    """
    torch = pytest.importorskip("torch", reason="the paper extra is not installed")
    state = SimpleNamespace(count=1, errors={}, bias=0, in_use=False)
    true_ones, true_to = torch.ones, torch.nn.Module.to

    def fail(when):
        if when in state.errors:
            raise state.errors[when]

    def ones(*sizes, device=None, **named):
        if str(device).startswith("cuda"):
            device = fail("first")
        return true_ones(*sizes, device=device, **named)

    def to(model, place, *others):
        if not str(place).startswith("cuda"):
            return true_to(model, place, *others)
        fail("moving")
        state.in_use = True
        model.classifier.register_forward_hook(lambda _, __, logits: fail("running") or logits + state.bias)
        return model

    monkeypatch.setattr(torch, "ones", ones)
    monkeypatch.setattr("moderation.scoring.transformer.packed_network.is_x86", lambda: False)  # For torch's attention.
    monkeypatch.setattr(torch.nn.Module, "to", to)
    monkeypatch.setattr(torch.cuda, "is_available", lambda: state.count > 0)
    monkeypatch.setattr(torch.cuda, "device_count", lambda: state.count)
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: False)
    return state


@pytest.fixture
def sent(monkeypatch):
    """Each text that a transformer has been given to score, with its precision. The probes are not among them."""
    pytest.importorskip("torch", reason="the paper extra is not installed")
    from moderation.scoring.resumable import Resumable

    log, true_results = [], Resumable._results

    def results(run, plan):
        log.extend((run.scorer.model.precision, text) for places in plan for text in run.texts.at(places))
        return true_results(run, plan)

    monkeypatch.setattr(Resumable, "_results", results)
    return log


@pytest.fixture
def needs(monkeypatch):
    """Where this CPU lacks instructions for a precision, let torch emulate bfloat16, and skip a test of int8."""
    pytest.importorskip("torch", reason="the paper extra is not installed")
    from moderation.scoring.transformer import device, processor, products

    def check(precision):
        if precision == "int8" and not processor.is_x86():
            pytest.skip("int8 needs an x86 CPU with AVX2")
        if precision == "bfloat16" and not device.has_bfloat16():
            monkeypatch.setattr(device, "has_bfloat16", lambda: True)
            monkeypatch.setattr(products, "has_avx512", lambda: False)

    return check
