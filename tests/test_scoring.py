"""Scoring through the real Detoxify class, with tiny checkpoints of random weights."""

import json
import os
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pyarrow as pa
import pytest

from moderation import transfer
from moderation.errors import ModerationError
from moderation.files import sha256
from moderation.scoring.device import choose_device
from moderation.scoring.score import load_scorer, score_comments
from moderation.scoring.settings import ModelSettings
from moderation.tables.comments import Comments, write_comments
from moderation.tables.origin import Origin
from moderation.tables.scores_reader import read_scores
from tests.support.checkpoints import tiny_checkpoint
from tests.support.kaggle_files import texts

torch = pytest.importorskip("torch", reason="the paper extra is not installed")
TEXTS = texts(17)
COMMENTS = Comments(pa.chunked_array([TEXTS[:9], TEXTS[9:]]), np.arange(17) % 2 == 0, Origin("made up"))


def load(spec):
    return load_scorer(ModelSettings(spec=f"detoxify:{spec}"), "cpu")


def test_scores_are_detoxifys_own_in_file_order_and_heads_go_by_name(tmp_path):
    checkpoint = tiny_checkpoint(tmp_path, classes=["insult", "identity_hate", "toxic"])
    from detoxify import Detoxify

    scores = score_comments(COMMENTS, load(checkpoint), ["toxicity", "insult"], batch_size=8)  # The last batch is one.
    stock = Detoxify(checkpoint=str(checkpoint))
    assert list(scores.heads) == ["toxicity", "insult"]
    for head, values in scores.heads.items():
        np.testing.assert_allclose(values, [stock.predict(text)[head] for text in TEXTS], atol=1e-5)
        assert values.std() > 0.01
    assert scores.origin.hashes == {"tiny.ckpt": sha256(checkpoint)}
    assert "local checkpoint tiny.ckpt" in scores.origin.model
    with pytest.raises(ModerationError, match=r"no head threat.*insult, identity_attack, toxicity"):
        score_comments(COMMENTS, load(checkpoint), ["threat"], 8)


def test_batches_are_bounded_and_a_terminal_shows_a_bar(monkeypatch, capsys):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("TERM", "xterm")
    sizes = []
    scorer = SimpleNamespace(name="m", hashes={}, heads=["a"], score=lambda batch: sizes.append(len(batch)) or {"a": 0})
    score_comments(COMMENTS, scorer, None, 5)
    assert sizes == [5, 5, 5, 2]
    assert "scoring" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda weights: {f"model.{name}": value for name, value in weights.items()}, "would be random"),
        (lambda weights: {name: value for name, value in weights.items() if "classifier" not in name}, "classifier"),
        (lambda weights: weights | {"classifier.bias": torch.zeros(2)}, "Detoxify cannot load it"),
    ],
    ids=["prefixed keys", "no classifier", "wrong shape"],
)
def test_weights_that_were_not_loaded_are_an_error(tmp_path, edit, message):
    with pytest.raises(ModerationError, match=message):
        load(tiny_checkpoint(tmp_path, edit=edit))


def test_the_position_ids_of_old_checkpoints_and_a_missing_length_limit_do_no_harm(tmp_path):
    old = {"bert.embeddings.position_ids": torch.arange(64)[None]}
    checkpoint = tiny_checkpoint(tmp_path, edit=lambda weights: weights | old)
    (tmp_path / "backbone/tokenizer_config.json").unlink()
    assert 0 < load(checkpoint).score(["fool " * 900])["toxicity"][0] < 1


def test_missing_or_damaged_model_files_are_named(tmp_path):
    checkpoint = tiny_checkpoint(tmp_path)
    (tmp_path / "backbone/vocab.txt").unlink()
    with pytest.raises(ModerationError, match="vocabulary"):
        load(checkpoint)
    with pytest.raises(ModerationError, match=r"Hugging Face hub.*make demo"):
        load(tiny_checkpoint(tmp_path / "other", backbone="bert-base-uncased"))
    checkpoint.write_bytes(checkpoint.read_bytes()[:1000])
    with pytest.raises(ModerationError, match="not a whole Detoxify checkpoint"):
        load(checkpoint)
    with pytest.raises(ModerationError, match="neither a checkpoint file nor a Detoxify model"):
        load("originl")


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


def test_a_released_checkpoint_is_fetched_once_and_again_if_it_is_cut(release, server):
    assert load("original").name == "Detoxify original"
    load("original")
    assert len(server.requests) == 1
    release.write_bytes(release.read_bytes()[:1000])
    load("original")
    assert release.read_bytes() == server.files[release.name]


def test_a_checkpoint_with_another_hash_is_never_unpickled(release, server, monkeypatch):
    server.files[release.name] += b"x"
    monkeypatch.setattr(torch, "load", lambda *_, **__: pytest.fail("unpickled"))
    with pytest.raises(ModerationError, match="by hand"):
        load("original")
    assert list(release.parent.iterdir()) == []


def test_the_backbone_comes_from_the_hub_once_and_its_absence_is_told_at_once(tmp_path, server, closed_port):
    """In a process of its own, since the hub's client reads its environment when it is imported."""
    checkpoint = tiny_checkpoint(tmp_path, backbone="tiny-backbone")
    server.files = {path.name: path.read_bytes() for path in (tmp_path / "backbone").iterdir()}
    (tmp_path / "params.yaml").write_text(json.dumps({"models": {"m": {"spec": f"detoxify:{checkpoint}"}}}))
    write_comments(COMMENTS, tmp_path / "comments.parquet")

    def score(hub):
        command = [sys.executable, "-m", "moderation", "stage", "score", "m", "comments.parquet", "scores.parquet"]
        environment = os.environ | {
            "HF_HUB_OFFLINE": "0",
            "HF_HOME": str(tmp_path),
            "HF_ENDPOINT": hub,
            "http_proxy": hub,
        }
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)

    refused = score(closed_port)
    assert refused.returncode == 1
    assert refused.stderr.startswith("Error: Could not fetch the configuration and vocabulary of tiny-backbone")
    assert score(server.url).returncode == 0
    assert list(read_scores(tmp_path / "scores.parquet").heads) == ModelSettings().heads
    server.requests.clear()
    assert (score(server.url).returncode, server.requests) == (0, [])


@pytest.mark.parametrize(
    ("gpus", "wanted", "chosen"), [(0, "auto", "cpu"), (2, "auto", "cuda"), (2, "cpu", "cpu"), (2, "cuda:1", "cuda:1")]
)
def test_the_device_is_detected_and_can_be_overridden(monkeypatch, gpus, wanted, chosen):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: gpus > 0)
    monkeypatch.setattr(torch.cuda, "device_count", lambda: gpus)
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: False)
    assert choose_device(wanted) == chosen
    for absent in (f"cuda:{gpus}", "mps", "gpu"):
        with pytest.raises(ModerationError, match="MODERATION_DEVICE"):
            choose_device(absent)
