"""The vectors that scoring keeps, against each model's own hidden states."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from moderation.formats.vectors import compact
from tests.support.checkpoints import tiny_folder
from tests.support.kaggle_files import texts

torch = pytest.importorskip("torch", reason="the paper extra is not installed")
TEXTS = [*filter(None, texts(25)), "NA"]


def vectors_in(scored):
    return np.stack(scored.table["vector"]).astype(int)


def own_states(folder, token):
    from transformers import AutoModelForSequenceClassification, AutoTokenizer

    tokenizer, model = AutoTokenizer.from_pretrained(folder), AutoModelForSequenceClassification.from_pretrained(folder)
    with torch.no_grad():
        outputs = [model.base_model(**tokenizer(text, truncation=True, return_tensors="pt")) for text in TEXTS]
    return np.stack([one.last_hidden_state[0, token] for one in outputs])


@pytest.mark.parametrize(
    ("family", "token"),
    [*[(one, 0) for one in ("bert", "roberta", "albert", "distilbert", "electra")], ("gpt2", -1), ("bart", -1)],
)
def test_the_vector_is_the_state_that_the_classifier_reads(score, here, family, token):
    expected = compact(own_states(tiny_folder(here / "model", family), token))
    assert np.abs(vectors_in(score("hf:model", "--vectors", texts=TEXTS)) - expected).max() <= 1


@pytest.mark.parametrize("family", ["bert", "distilbert"])
@pytest.mark.parametrize("precision", ["bfloat16", "int8", "screened", "on a GPU"])
def test_each_precision_and_device_gives_nearly_the_same(score, here, needs, request, family, precision):
    expected, options = compact(own_states(tiny_folder(here / "model", family), 0)), []
    if precision == "on a GPU":
        gpu = request.getfixturevalue("gpu")
    else:
        needs("int8" if precision == "screened" else precision)
        options = ["--precision", precision, "--max-drift", 5]
    assert np.abs(vectors_in(score("hf:model", "--vectors", *options, texts=TEXTS)) - expected).max() <= 4
    assert options or gpu.in_use


def test_asking_later_scores_nothing_again_and_changes_no_score(score, here, sent):
    tiny_folder(here / "model")
    plain = score("hf:model", texts=TEXTS)
    sent.clear()
    later = score("hf:model", "--vectors")
    assert sent == [] and later.table.drop(columns="vector").equals(plain.table)
    assert (vectors_in(later) == vectors_in(score("hf:model", "--vectors", "--restart"))).all() and sent
    assert later.record["origin"]["vector_model"] == later.record["model"]["sha256"]


def test_a_releases_shards_serve_for_scores_and_are_scored_again_once_for_vectors(score, as_released, sent):
    first = score("hf:model", "--shards", "shards", "--vectors")
    assert len(sent) == 24 and "24 of them have scores from a release that kept no vectors" in first.err
    assert (vectors_in(score("hf:model", "--shards", "shards", "--vectors")) == vectors_in(first)).all()
    assert len(sent) == 24


def test_a_shard_whose_vectors_were_changed_is_scored_again(score, here, sent):
    import pyarrow.parquet as pq

    tiny_folder(here / "model")
    expected, [shard] = vectors_in(score("hf:model", "--vectors", texts=TEXTS)), Path(".shards").rglob("*.parquet")
    table = pq.read_table(shard)
    pq.write_table(table.set_column(table.column_names.index("vector"), "vector", table["vector"][::-1]), shard)
    sent.clear()
    assert (vectors_in(score("hf:model", "--vectors")) == expected).all() and sent


def test_a_wide_models_vectors_take_under_300_bytes_a_comment(score, here):
    tiny_folder(here / "model", hidden_size=768, num_hidden_layers=1)
    assert score("hf:model", texts=texts(1500)).status == 0
    plain = Path("scores.parquet").stat().st_size
    assert vectors_in(score("hf:model", "--vectors")).shape == (1500, 256)
    assert Path("scores.parquet").stat().st_size - plain < 300 * 1500


def test_other_models_have_none_but_pass_on_those_that_they_are_given(score, here):
    Path("mine.py").write_text("def score(texts):\n    return {'a': [len(text) / 10 for text in texts]}")
    pd.DataFrame({"text": ["no", "yes"], "emb": ["[1, 2]", "[3, 4]"]}).to_csv("comments.csv", index=False)
    assert "give --vector COLUMN instead" in score("python:mine:score", "--vectors").error
    assert vectors_in(score("python:mine:score", "--vector", "emb")).tolist() == [[1, 2], [3, 4]]
    tiny_folder(here / "model")
    assert "room for one vector" in score("hf:model", "--vector", "emb", "--vectors").error
    made = score("hf:model", "--vectors", texts=["no", "yes"])
    Path("scores.parquet").rename("ready.parquet")
    pd.read_csv("comments.csv")[::-1].to_csv("comments.csv", index=False)
    ready = score("table:ready.parquet")
    assert (vectors_in(ready) == vectors_in(made)[::-1]).all()
    assert ready.record["origin"]["vector_model"] == made.record["origin"]["vector_model"]
