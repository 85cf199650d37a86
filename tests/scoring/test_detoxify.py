"""`detoxify:` models, against the real Detoxify class, with tiny checkpoints of random weights."""

import argparse
import collections
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from moderation.datasets.prepare import Comments, write_comments
from moderation.formats.origin import Origin
from moderation.runtime.files import sha256
from tests.support.checkpoints import tiny_checkpoint
from tests.support.kaggle_files import HARD_TEXTS, texts

torch = pytest.importorskip("torch", reason="the paper extra is not installed")
TEXTS = texts(17)
UNBIASED = ["toxicity", "severe_toxicity", "obscene", "identity_attack", "insult", "threat", "sexual_explicit"]


@pytest.mark.parametrize("family", ["bert", "roberta", "albert", "xlm-roberta"])
def test_scores_are_detoxifys_own_in_file_order(score, here, family):
    checkpoint = tiny_checkpoint(here, UNBIASED, family=family, hidden_outputs=9)
    from detoxify import Detoxify

    comments = [*texts(30), *HARD_TEXTS]
    scored, stock = score(f"detoxify:{checkpoint}", texts=comments), Detoxify(checkpoint=str(checkpoint))
    expected = np.array([list(stock.predict(text).values()) for text in comments])
    assert scored.heads == UNBIASED and "Warning" not in scored.err
    np.testing.assert_allclose(scored.scores, expected, atol=1e-5, rtol=0)
    assert expected.std(axis=0).min() > 1e-3


def test_heads_go_by_name_and_the_table_records_its_model(score, here):
    spec = f"detoxify:{tiny_checkpoint(here, ['insult', 'identity_hate', 'toxic'])}"
    every = score(spec, texts=TEXTS)
    some = score(
        spec, "--head", "toxicity", "--head", "insult", "--batch-size", 8, "--restart"
    )  # The last batch is one.
    assert every.heads == ["insult", "identity_attack", "toxicity"]
    np.testing.assert_allclose(some.scores, every.scores[:, [2, 0]], atol=1e-6)
    assert "no head threat. Choose from: insult, identity_attack, toxicity" in score(spec, "--head", "threat").error
    model = every.record["model"]
    assert (every.record["version"], model["spec"], model["precision"]) == (1, spec, "float32")
    assert model["files"]["tiny.ckpt"] == sha256(here / "tiny.ckpt") and "vocab.txt" in model["files"]
    assert every.record["origin"]["model"] == "Detoxify with the local checkpoint tiny.ckpt"


@pytest.mark.parametrize(("heads", "count"), [("", 6), (", heads: null", 7), (", heads: [threat]", 1)])
def test_the_pipeline_takes_the_papers_six_heads_unless_told_otherwise(cli, here, heads, count):
    from moderation.reading.scores import read_scores

    (here / "params.yaml").write_text(f"models: {{m: {{spec: 'detoxify:{tiny_checkpoint(here, UNBIASED)}'{heads}}}}}")
    (here / "c.csv").write_text("text,label\nfool,1\n")
    assert cli("stage", "score", "m", "c.csv", "s.parquet", "watched/m").status == 0
    assert len(read_scores(here / "s.parquet").heads) == count
    linked = {link.resolve().name for link in (here / "watched/m").iterdir() if link.is_symlink()}
    assert linked == {"tiny.ckpt", "config.json", "tokenizer_config.json", "vocab.txt"}


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda weights: {f"model.{name}": value for name, value in weights.items()}, "would be random"),
        (lambda weights: {name: value for name, value in weights.items() if "classifier" not in name}, "classifier"),
        (lambda weights: weights | {"classifier.bias": torch.zeros(2)}, "Detoxify cannot load it"),
        (lambda weights: weights | {"classifier.bias": torch.full([6], torch.nan)}, "gave NaN"),
    ],
    ids=["prefixed keys", "no classifier", "wrong shape", "NaN"],
)
def test_weights_that_are_missing_or_broken_are_an_error(score, here, edit, message):
    assert message in score(f"detoxify:{tiny_checkpoint(here, edit=edit)}", texts=TEXTS).error


@pytest.mark.parametrize("family", ["bert", "roberta"])
def test_the_position_ids_of_old_checkpoints_and_a_missing_length_limit_do_no_harm(score, here, family):
    old = {f"{family}.embeddings.position_ids": torch.arange(64)[None]}
    spec = f"detoxify:{tiny_checkpoint(here, edit=lambda weights: weights | old, family=family)}"
    with_limit = score(spec, texts=["fool " * 900])
    (here / "backbone/tokenizer_config.json").unlink()
    assert score(spec).table.equals(with_limit.table)


def test_missing_or_damaged_model_files_are_named(score, here):
    checkpoint = tiny_checkpoint(here)
    (here / "backbone/vocab.txt").unlink()
    assert "vocabulary" in score(f"detoxify:{checkpoint}", texts=TEXTS).error
    on_the_hub = tiny_checkpoint(here / "other", backbone="bert-base-uncased")
    assert "Hugging Face hub" in score(f"detoxify:{on_the_hub}").error
    assert "neither a checkpoint file nor a Detoxify model" in score("detoxify:originl").error


def test_a_cut_checkpoint_or_one_with_a_changed_weight_is_refused(score, here):
    checkpoint = tiny_checkpoint(here)
    whole = checkpoint.read_bytes()
    with zipfile.ZipFile(checkpoint) as archive:
        place = whole.index(archive.read("tiny/data/0")) + 400
    for content in (whole[:1000], whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :]):
        checkpoint.write_bytes(content)
        assert "not a whole Detoxify checkpoint" in score(f"detoxify:{checkpoint}", texts=TEXTS).error


def touch():
    Path("touched").touch()


class Touches:
    def __reduce__(self):
        return touch, ()


def test_a_local_checkpoint_may_hold_a_trainers_objects_and_none_of_them_runs(score, here):
    checkpoint = tiny_checkpoint(here)
    plain = score(f"detoxify:{checkpoint}", texts=TEXTS)
    extras = [argparse.Namespace(rate=1), np.float64(0.9), collections.defaultdict(list, a=[1]), Touches()]
    torch.save(torch.load(checkpoint) | {"extras": extras}, checkpoint)
    assert score(f"detoxify:{checkpoint}").table.equals(plain.table)
    assert not (here / "touched").exists()


@pytest.mark.parametrize("own_list", [False, True])
def test_the_identity_outputs_can_be_named(score, here, own_list):
    checkpoint = tiny_checkpoint(here, UNBIASED, hidden_outputs=9)
    from detoxify import Detoxify

    places = [7, 12, 15]
    if own_list:
        stored = torch.load(checkpoint)
        listed = ["muslim", "psychiatric_or_mental_illness", "male", *"abcdef"]
        stored["config"]["dataset"]["args"]["identity_classes"], places = listed, [9, 7, 8]
        torch.save(stored, checkpoint)
    spec, names = f"detoxify:{checkpoint}", ["toxicity", "male", "muslim", "psychiatric_or_mental_illness"]
    assert score(spec, texts=TEXTS).heads == UNBIASED
    scored = score(spec, *(word for name in names for word in ("--head", name)))
    stock = Detoxify(checkpoint=str(checkpoint))
    with torch.no_grad():
        logits = stock.model.eval()(**stock.tokenizer(TEXTS, return_tensors="pt", truncation=True, padding=True))[0]
    assert scored.heads == names and "17 are done already" in scored.err
    np.testing.assert_allclose(scored.scores, logits.sigmoid()[:, [0, *places]], atol=1e-5, rtol=0)
    assert "sexual_explicit, m" in score(spec, "--head", "hindu").error


def test_a_model_without_identity_outputs_has_none_to_name(score, here):
    assert "has no head male" in score(f"detoxify:{tiny_checkpoint(here)}", "--head", "male", texts=TEXTS).error


def test_texts_that_are_cut_off_or_have_unknown_tokens_are_counted(score, here):
    """The model takes 64 tokens, two of which are its own marks."""
    spec, fits, long, emoji = f"detoxify:{tiny_checkpoint(here)}", "fool " * 62, "fool " * 63, "fool \U0001f92c"
    said = score(spec, texts=[fits] * 15 + [long] * 2 + [emoji] * 3).err
    assert "10% of the texts are cut off. It reads their first 64 tokens" in said
    assert "15% of the texts hold tokens that are unknown" in said
    assert "of the texts" not in score(spec, texts=[fits] * 198 + [long, emoji]).err


def test_a_reversed_model_stops_the_replay_unless_the_labels_are_the_pipelines_own(score, cli, here):
    spec = f"detoxify:{tiny_checkpoint(here, ['toxic'])}"
    scores = score(spec, texts=(comments := texts(100))).scores[:, 0]
    violating = scores < np.median(scores)
    pd.DataFrame({"text": comments, "label": violating}).to_csv("comments.csv", index=False)
    write_comments(Comments(pa.chunked_array([comments]), violating, Origin("prepared")), here / "prepared.parquet")
    for name, status in [("comments.csv", 1), ("prepared.parquet", 0)]:
        assert "gives violating comments a lower toxicity" in score(spec, comments=name).err
        finished = cli("replay", "scores.parquet", "--policy", "ai-only", "--runs", 1)
        assert finished.status == status and "have lower scores" in finished.err
    assert "prepared (failed the check of its sense)" in finished.out
