"""Fixtures for scoring: the command, and loopback stand-ins for the hosts of models."""

from types import SimpleNamespace

import pandas as pd
import pytest

from moderation.runtime import transfer
from moderation.runtime.files import sha256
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
