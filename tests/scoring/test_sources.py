"""`detoxify:original` from its release or from the hub. Tiny models on a loopback server play both."""

import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pyarrow as pa
import pytest

from tests.support.checkpoints import tiny_folder
from tests.support.kaggle_files import WIKIPEDIA_LABELS, texts

SPEC, TEXTS = "detoxify:original", texts(9)
HEADS = ["toxicity", "severe_toxicity", "obscene", "threat", "insult", "identity_attack"]


@pytest.fixture
def copy(here, release, server, use_hub, monkeypatch):
    """The hub has a tiny unitary/toxic-bert, and we know its scores."""
    import torch
    from transformers import AutoModelForSequenceClassification, AutoTokenizer

    folder = tiny_folder(here / "copy", labels=WIKIPEDIA_LABELS, initializer_range=0.2)
    server.files |= {path.name: path.read_bytes() for path in folder.iterdir()}
    use_hub(server.url)
    model, tokenizer = (one.from_pretrained(folder) for one in (AutoModelForSequenceClassification, AutoTokenizer))
    with torch.no_grad():
        known = {text: model(**tokenizer(text, return_tensors="pt")).logits[0].tolist() for text in ("a fool", "kind")}
    monkeypatch.setattr("moderation.scoring.models.toxic_bert._KNOWN_LOGITS", known)
    return folder


def fetched(server):
    names = {Path(request["path"]).suffix for request in server.requests}
    server.requests.clear()
    return names & {".ckpt", ".safetensors"}


def test_the_hub_gives_the_copys_scores_under_detoxifys_names_and_is_recorded(score, copy, server):
    scored = score(SPEC, "--source", "hub", texts=TEXTS)
    assert scored.heads == HEADS and fetched(server) == {".safetensors"}
    assert scored.record["model"]["source"] == "hub" and "from the hub" in scored.record["origin"]["model"]
    np.testing.assert_array_equal(scored.scores, score(f"hf:{copy}", "--shards", "elsewhere").scores)

    by_its_own_name = score("hf:unitary/toxic-bert")
    assert "9 are done already" in by_its_own_name.err and server.requests == []
    assert by_its_own_name.heads == WIKIPEDIA_LABELS and (by_its_own_name.scores == scored.scores).all()


def test_auto_takes_what_is_cached_then_the_release_then_the_hub(score, copy, release, server):
    def source(*options):
        scored = score(SPEC, *options, texts=TEXTS)
        assert options or ("comes from its copy on the Hugging Face hub" in scored.err) == (not release.exists())
        return scored.record["model"]["source"], fetched(server)

    assert source() == ("release", {".ckpt"})
    release.unlink()
    checkpoint = server.files.pop(release.name)
    assert source() == ("hub", {".ckpt", ".safetensors"})
    server.files[release.name] = checkpoint
    assert source() == ("hub", set())
    assert source("--source", "release") == ("release", {".ckpt"})
    assert source() == ("release", set())
    assert source("--source", "hub") == ("hub", set())


def test_a_source_that_was_named_has_no_fallback_and_auto_tells_of_both_failures(score, copy, release, server):
    checkpoint = server.files.pop(release.name)
    assert "HTTP 404" in score(SPEC, "--source", "release", texts=TEXTS).error and fetched(server) == {".ckpt"}
    del server.files["model.safetensors"]
    error = score(SPEC).error
    assert "neither source" in error and release.name in error and "Could not load unitary/toxic-bert" in error
    server.files[release.name] = checkpoint
    assert "Could not load unitary/toxic-bert" in score(SPEC, "--source", "hub").error and not release.exists()


@pytest.mark.parametrize("fault", ["other weights", "another vocabulary", "cut"])
def test_a_wrong_copy_is_refused_with_a_remedy_that_works(score, here, copy, server, fault):
    right = dict(server.files)
    other = tiny_folder(here / "other", labels=WIKIPEDIA_LABELS, initializer_range=0.21) / "model.safetensors"
    server.files |= {
        "other weights": {"model.safetensors": other.read_bytes()},
        "another vocabulary": {"vocab.txt": right["vocab.txt"].replace(b"fool", b"wool")},
        "cut": {"model.safetensors": right["model.safetensors"][:-100]},
    }[fault]
    error = score(SPEC, "--source", "hub", texts=TEXTS).error
    assert ("Could not load" if fault == "cut" else "is not Detoxify's original") in error
    assert not Path("scores.parquet").exists()
    server.files = right
    shutil.rmtree(error.partition("Delete ")[2].partition(" to have it")[0])
    assert score(SPEC, "--source", "hub").status == 0


def test_the_hubs_pickle_is_never_fetched(score, copy, server):
    server.files["pytorch_model.bin"] = server.files.pop("model.safetensors")
    assert score(SPEC, "--source", "hub", texts=TEXTS).status == 1
    assert not [request for request in server.requests if request["path"].endswith(".bin")]


@pytest.mark.parametrize(
    ("spec", "source", "message"),
    [
        ("detoxify:unbiased", "hub", "only detoxify:original has a copy on the hub"),
        ("hf:unitary/toxic-bert", "hub", "source applies only to detoxify models"),
        ("detoxify:my.ckpt", "release", "names no released model"),
    ],
)
def test_a_source_that_a_model_lacks_is_refused(score, spec, source, message):
    pytest.importorskip("detoxify", reason="the paper extra is not installed")
    assert message in score(spec, "--source", source, texts=TEXTS).error


def test_the_pipeline_takes_the_key(cli, here, copy, server):
    (here / "c.csv").write_text("text,label\nfool,1\n")
    (here / "params.yaml").write_text("models: {detoxify: {source: hub}}")
    assert cli("stage", "score", "detoxify", "c.csv", "s.parquet", "watched/m").status == 0
    assert fetched(server) == {".safetensors"}


def test_a_clusters_workers_take_the_source_that_was_found_here(copy, monkeypatch):
    from moderation.scoring import remote
    from moderation.scoring.interface import Hardware, Request
    from moderation.scoring.models import detoxify
    from moderation.scoring.settings import ModelSettings

    monkeypatch.setattr(
        remote, "cluster_at", lambda _: SimpleNamespace(map=lambda load, shards, **_: map(load(), shards))
    )
    scorer = detoxify.load(Request(ModelSettings(source="hub"), Hardware(), pa.array(TEXTS)))
    detoxify.load(
        Request(ModelSettings(source="release"), Hardware(), pa.array(TEXTS))
    )  # A worker's auto would take it.
    [there], [here] = (
        one.score([TEXTS]) for one in (remote.on_cluster(scorer, ModelSettings(), Hardware(), ""), scorer)
    )
    np.testing.assert_array_equal(there.heads["threat"], here.heads["threat"])
