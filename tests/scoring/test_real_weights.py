"""Our engine with the paper's own weights, against stock Detoxify and against the scores that others have published."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import logit

from moderation.formats.features import bin_of
from moderation.runtime.files import sha256
from tests.support.kaggle_files import HARD_TEXTS

pytestmark = pytest.mark.usefixtures("real_model")
ORIGINAL = "detoxify:original", "--source", "hub"
READ = {"dtype": {"id": str}, "keep_default_na": False}


def spread(table, rows=24):
    """Comments from the most harmless to the most toxic, evenly in log-odds. Short ones are quicker."""
    table = table[table["text"].str.len() < 400]
    odds = logit(table["score_toxicity"].to_numpy())
    return table.iloc[np.unique([np.abs(odds - one).argmin() for one in np.linspace(odds.min(), odds.max(), rows)])]


@pytest.fixture
def wikipedia(real_data):
    texts = pd.read_csv(real_data / "wikipedia_test_1k.csv", **READ).rename(columns={"comment_text": "text"})
    return spread(texts.merge(pd.read_parquet(real_data / "wikipedia_scores.parquet")))


def test_both_sources_give_stock_detoxifys_scores(score, here, server, monkeypatch):
    """The release is played by a checkpoint of the hub's weights, since we have never seen the real one."""
    from detoxify.detoxify import MODEL_URLS

    from benchmarks.materials import stock_detoxify

    texts, stock = [*dict.fromkeys(HARD_TEXTS), "You are a vile fool.", "What a lovely café!"], stock_detoxify(here)
    expected = pd.DataFrame(map(stock.predict, texts))
    assert expected["toxicity"].min() < 0.01 and expected["toxicity"].max() > 0.9

    cached = here / f"torch/hub/checkpoints/toxic_original-{sha256(here / 'original.ckpt')[:8]}.ckpt"
    cached.parent.mkdir(parents=True)
    (here / "original.ckpt").rename(cached)
    monkeypatch.setenv("TORCH_HOME", str(here / "torch"))
    monkeypatch.setitem(MODEL_URLS, "original", f"{server.url}/{cached.name}")
    for source in ("hub", "release"):
        scored = score("detoxify:original", "--source", source, texts=texts)
        assert scored.heads == list(expected) and scored.record["model"]["source"] == source
        assert "Warning" not in scored.err and "done already" not in scored.err
        np.testing.assert_allclose(scored.scores, expected, atol=5e-6, rtol=0)
    cached.unlink()


def test_the_published_scores_of_both_datasets_come_out(score, real_data, wikipedia):
    civil = spread(pd.read_csv(real_data / "civil_comments_5k.csv", **READ).rename(columns={"comment_text": "text"}))
    ours = score(*ORIGINAL, texts=[*wikipedia["text"], *civil["text"]]).table
    heads = list(wikipedia.filter(like="score_"))
    assert len(heads) == 6 and min(len(wikipedia), len(civil)) > 20
    np.testing.assert_allclose(ours[heads][: len(wikipedia)], wikipedia[heads], atol=5e-6, rtol=0)
    np.testing.assert_allclose(ours["score_toxicity"][len(wikipedia) :], civil["score_toxicity"], atol=5e-6, rtol=0)


def test_bfloat16_passes_its_check_and_stays_near_the_published_scores(score, needs, wikipedia):
    needs("bfloat16")
    scored, published = score(*ORIGINAL, "--precision", "reduced", texts=wikipedia["text"]), wikipedia.filter(like="sc")
    assert scored.record["model"]["precision"] == "bfloat16"
    assert 1e-4 < np.abs(logit(scored.scores) - logit(published.to_numpy())).max() < 0.1


def test_int8_is_refused_and_screened_keeps_every_bin(score, needs, wikipedia):
    needs("int8")
    assert "The precision `screened`" in score(*ORIGINAL, "--precision", "int8", texts=wikipedia["text"]).error
    ours, published = score(*ORIGINAL, "--precision", "screened").scores, wikipedia.filter(like="score_").to_numpy()
    moves, harmless = np.abs(ours - published).max(axis=1), ours.max(axis=1) < 0.02
    assert moves[~harmless].max() < 5e-6 < moves[harmless].max() < 0.05
    np.testing.assert_array_equal(bin_of(ours, 5), bin_of(published, 5))


def test_a_copy_with_one_changed_bias_is_refused(score, here, monkeypatch):
    from transformers import BertForSequenceClassification

    true_load = BertForSequenceClassification.from_pretrained

    def load(*arguments, **keywords):
        model = true_load(*arguments, **keywords)
        model.classifier.bias.data = model.classifier.bias.data + 0.02 * bool(arguments)
        return model

    monkeypatch.setattr(BertForSequenceClassification, "from_pretrained", load)
    assert "is not Detoxify's original" in score(*ORIGINAL, texts=["Hello"]).error
