"""Finished shards are kept, and used only for the same model, text and precision."""

import re
import shutil
import subprocess
import sys
from functools import partialmethod
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from moderation.scoring import distinct
from moderation.scoring.distinct import SHARD_TEXTS
from moderation.scoring.shards.folder import ShardFolder
from tests.support.checkpoints import tiny_folder
from tests.support.kaggle_files import texts
from tests.support.scored import STOPPING_SCORER, scored_texts

SPEC = "python:mine:score"
TEXTS = [f"comment {number}" for number in range(4 * SHARD_TEXTS)] * 2
HALF = 2 * SHARD_TEXTS


@pytest.fixture
def stopped(score):
    """A run that failed after half of the texts."""
    Path("mine.py").write_text(STOPPING_SCORER)
    Path("stop").write_text("fail")
    assert "stopped" in score(SPEC, texts=TEXTS).error
    return scored_texts()


def test_a_run_killed_halfway_scores_only_the_rest_and_gives_the_same_table(score):
    Path("mine.py").write_text(STOPPING_SCORER)
    whole = score(SPEC, texts=TEXTS)
    assert sorted(scored_texts()) == sorted(set(TEXTS))
    expected = Path("scores.parquet").read_bytes()
    Path("scores.parquet").unlink()

    Path("stop").write_text("kill")
    command = [sys.executable, "-m", "moderation", "score", "comments.csv", "--model", SPEC, "--out", "scores.parquet"]
    assert subprocess.run(command, capture_output=True).returncode == -9
    before = scored_texts()
    assert len(before) == HALF and not Path("scores.parquet").exists()
    resumed = score(SPEC)
    assert sorted(before + scored_texts()) == sorted(set(TEXTS))
    assert resumed.table.equals(whole.table) and Path("scores.parquet").read_bytes() == expected
    assert f"{HALF} are done already" in resumed.err and not Path(".shards").exists()


def test_ctrl_c_keeps_the_finished_shards(score):
    Path("mine.py").write_text(STOPPING_SCORER)
    Path("stop").write_text("interrupt")
    interrupted = score(SPEC, texts=TEXTS)
    assert interrupted.status == 130 and "The same command goes on" in interrupted.err
    assert f"{HALF} are done already" in score(SPEC).err


def test_only_the_very_same_texts_are_reused_wherever_they_stand(score, stopped):
    edited = [text.upper() if text in stopped[:10] else text for text in reversed(TEXTS)]
    resumed = score(SPEC, texts=edited)
    assert set(scored_texts()) == set(edited) - set(stopped)
    assert resumed.table.equals(score(SPEC).table)


@pytest.mark.parametrize("change", ["code", "function", "data", "restart", "our code"])
def test_nothing_is_reused_for_another_model(score, stopped, change, monkeypatch):
    if change == "code":
        Path("mine.py").write_text(STOPPING_SCORER + "# An edit.\n")
    elif change == "our code":
        monkeypatch.setattr("moderation.scoring.models.python.VERSION", 2)
    arguments = {
        "function": ["python:mine:same"],
        "data": [SPEC, "--file", "comments.csv"],
        "restart": [SPEC, "--restart"],
    }
    reasons = {"code": "different mine.py", "function": "function score, not same", "data": "without comments.csv"}
    reasons |= {"our code": "a release that computes other scores"}
    said = score(*arguments.get(change, [SPEC])).err
    assert "cannot serve" not in said if change == "restart" else reasons[change] in said
    assert len(scored_texts()) == len(set(TEXTS))


@pytest.mark.parametrize("damage", ["cut", "a changed bit", "empty", "another model's"])
def test_a_damaged_shard_is_scored_again(score, stopped, damage):
    shard = sorted(Path(".shards").glob("*/*.parquet"))[0]
    content = bytearray(shard.read_bytes())
    if damage == "another model's":
        saved = next(iter(ShardFolder(shard.parent)))
        ShardFolder(Path("other")).add(saved._replace(heads={"risk": saved.heads["risk"] / 2}), {})
        shutil.copy(next(Path("other").iterdir()), shard)
    else:
        content[len(content) // 2] ^= 1
        shard.write_bytes({"cut": content[:-20], "empty": b""}.get(damage, content))
    resumed = score(SPEC)
    assert "will be scored again" in resumed.err and len(scored_texts()) == HALF + SHARD_TEXTS
    assert resumed.table.equals(score(SPEC).table)


def test_a_transformer_resumes_to_the_same_digits_and_keeps_its_shards_until_it_changes(score, here, monkeypatch, sent):
    tiny_folder(here / "model")
    monkeypatch.setattr(distinct, "SHARD_TEXTS", 20)
    whole = score("hf:model", texts=texts(100))
    for shard in sorted(Path(".shards").glob("*/*.parquet"), key=lambda path: path.stat().st_mtime_ns)[2:]:
        shard.unlink()
    resumed = score("hf:model")
    assert "40 are done already" in resumed.err and resumed.table.equals(whole.table)

    pd.read_csv("comments.csv", keep_default_na=False).assign(label=1).to_csv("comments.csv")
    sent.clear()
    np.testing.assert_array_equal(score("hf:model", "--head", "insult").scores, whole.scores[:, 1:])
    assert sent == []

    def afresh(*options):
        said = score("hf:model", *options).err
        assert "done already" not in said
        return said

    assert "cannot serve: they were made with activation sigmoid, not softmax" in afresh(
        "--activation", "softmax", "--head", "toxic"
    )
    vocabulary = here / "model/vocab.txt"
    vocabulary.write_text(vocabulary.read_text().replace("fool", "wool"))
    assert "cannot serve: they are from the transformer in model, with a different vocab.txt" in afresh()
    tiny_folder(here / "model", initializer_range=0.2)
    assert "model.safetensors" in afresh()


def test_another_device_or_library_scores_nothing_again_and_is_recorded(score, here, gpu, sent, monkeypatch):
    tiny_folder(here / "model")
    first = score("hf:model", texts=texts(60))
    assert first.record["model"]["details"]["device"] == "cuda"
    sent.clear()
    monkeypatch.setattr("torch.__version__", "2.99.0")
    again = score("hf:model", "--device", "cpu")
    assert sent == [] and again.record == first.record
    longer = score("hf:model", "--device", "cpu", texts=[*texts(60), "a new text"])
    details = longer.record["model"]["details"]
    assert sent == [("float32", "a new text")]
    assert details["device"] == "cpu and cuda" and details["torch"].endswith(" and 2.99.0")


def test_a_library_that_cuts_texts_into_other_tokens_does_not_get_the_old_shards(score, here, monkeypatch):
    tiny_folder(here / "model")
    before = score("hf:model", texts=["You fool", "the page"])
    from transformers import BertTokenizer

    monkeypatch.setattr(BertTokenizer, "__init__", partialmethod(BertTokenizer.__init__, do_lower_case=False))
    after = score("hf:model")
    assert "cannot serve: they were made with tokenizer" in after.err
    assert np.abs(after.scores - before.scores)[0].max() > 1e-3


def test_the_expected_time_is_stated_after_the_first_shards(score):
    Path("mine.py").write_text(STOPPING_SCORER)
    said = score(SPEC, texts=[f"comment {number:04}" for number in range(20 * SHARD_TEXTS)]).err
    assert re.search(r"scoring: 15% done, about \d+ seconds? left", said)


def test_a_terminal_shows_a_bar(score, monkeypatch):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("TERM", "xterm")
    Path("mine.py").write_text(STOPPING_SCORER)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "━" in score(SPEC, texts=[f"text {number}" for number in range(300)]).err


def test_another_models_shards_are_passed_over_in_silence(score, here):
    tiny_folder(here / "model")
    tiny_folder(here / "model-2", initializer_range=0.2)  # It has the same vocabulary.
    score("hf:model", texts=texts(9))
    assert "shards" not in score("hf:model-2").err


def test_the_pipelines_second_model_is_not_told_of_the_firsts_shards(cli, here):
    """The two have the same files, which a command would remark on."""
    tiny_folder(here / "model")
    (here / "c.csv").write_text("text,label\nfool,1\n")
    (here / "params.yaml").write_text(
        "models: {a: {spec: 'hf:model'}, b: {spec: 'hf:model', activation: softmax, heads: [toxic]}}"
    )
    for name in "ab":
        copy = f"features/shard-copies/{name}/civil"
        finished = cli("stage", "score", name, "c.csv", f"{name}.parquet", f"watched/{name}", "--copy", copy)
        assert finished.status == 0 and "shards" not in finished.err
