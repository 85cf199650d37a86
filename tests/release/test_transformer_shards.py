"""After an upgrade from a release, a transformer scores nothing again."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from tests.release.released import SECOND


@pytest.mark.parametrize("spec", ["hf:model", "detoxify:tiny.ckpt"])
@pytest.mark.parametrize("since", ["nothing else changed", "new libraries", "a GPU"])
@pytest.mark.parametrize("release", ["67a2872", "1dff664"])
def test_its_shards_serve(score, as_released, sent, gpu, monkeypatch, spec, since, release):
    if release == "1dff664":
        shutil.rmtree("shards")
        shutil.copytree(SECOND / "transformer", ".", dirs_exist_ok=True)
    gpu.count = since == "a GPU"
    if since == "new libraries":
        monkeypatch.setattr("torch.__version__", "2.99.0")
        monkeypatch.setattr("moderation.scoring.transformer.scorer.transformers.__version__", "5.99.0")
    scored = score(spec, "--shards", "shards")
    assert sent == [] and "24 are done already" in scored.err
    assert scored.table.equals(pd.read_parquet(f"{spec.partition(':')[0]}.parquet"))
    details = scored.record["model"]["details"]
    assert (details["device"], details["torch"]) == ("cpu", "2.13.0+cpu")


def test_its_shards_do_not_serve_another_model_and_that_is_said(score, as_released, sent):
    vocabulary = Path("model/vocab.txt")
    vocabulary.write_text(vocabulary.read_text().replace("fool", "wool"))
    assert "cannot serve: another release wrote them" in score("hf:model", "--shards", "shards").err
    assert len(sent) == 24


def test_its_shards_do_not_serve_a_later_version_of_the_scorer(score, as_released, sent, monkeypatch):
    monkeypatch.setattr("moderation.scoring.transformer.scorer.VERSION", 2)
    score("hf:model", "--shards", "shards")
    assert len(sent) == 24


def test_the_variable_for_the_device_reaches_a_transformer(score, as_released, monkeypatch):
    monkeypatch.setenv("MODERATION_DEVICE", "abacus")
    assert "abacus" in score("hf:model").err
