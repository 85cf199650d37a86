"""Scoring texts in the service: batches, a model that is slow or fails, and a change of the model."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
from filelock import FileLock, Timeout

from benchmarks.service.server import Client, Server
from moderation import ModerationError
from moderation.service import scoring
from tests.support import ROOT
from tests.support.service import claim, comment, stats, submit

MODEL = """
import os, time
from pathlib import Path

def score(texts):
    with open("batches", "a") as log:
        print(len(texts), file=log)
    while "wait" in texts and not Path("go").exists():
        time.sleep(0.01)
    if Path("broken").exists():
        raise OSError("no weights")
    if "die" in texts:
        os._exit(1)
    if "poison" in texts:
        raise ValueError("cannot read poison")
    return {"a": [7 if text == "seven" else len(text) / 100 for text in texts]}
"""


def test_texts_are_batched_across_requests_and_a_slow_or_failing_model_holds_up_nothing_else(
    serve, eventually, monkeypatch, capfd
):
    Path("mine.py").write_text(MODEL)
    client = serve("--model", "python:mine:score", "--policy", "fixed-band")
    monkeypatch.setattr(scoring, "MAX_WAITING_REQUESTS", 6)

    def send(text):
        return Client(client.connection.port)("/v1/comments", {"id": text, "text": text})

    def batches():
        return list(map(int, Path("batches").read_text().split()))

    with ThreadPoolExecutor(8) as pool:
        slow = pool.submit(send, "wait")
        eventually(lambda: len(batches()) == 2)
        others = [pool.submit(send, "x" * length) for length in range(1, 8)]
        eventually(lambda: any(one.done() for one in others))
        assert submit(client, comment("scored"))[0]["queued"] and claim(client) == "scored" and not slow.done()
        Path("go").touch()
        replies = [one.result() for one in others]
        assert sorted(reply.status for reply in replies) == [200] * 6 + [429] and batches() == [1, 1, 6]
        assert all(reply.body["risk"] == len(reply.body["id"]) / 100 for reply in replies if reply.status == 200)
        Path("go").unlink()
        slow = pool.submit(Client(client.connection.port), "/v1/risk", {"text": "wait"})
        eventually(lambda: len(batches()) == 4)
        others = [pool.submit(send, text) for text in ("poison", "fine", "seven", "ok", "too", "more", "last")]
        eventually(lambda: any(one.done() for one in others))
        Path("go").touch()
        statuses = [one.result().status for one in others]
        assert all(status in (429, 502 if place in (0, 2) else 200) for place, status in enumerate(statuses))
    assert slow.result().body == {"risk": 0.04} and "ValueError" in send("poison").body["detail"]
    before = batches()
    assert send("wait").body["risk"] == 0.04 and batches() == before
    assert (send("die").status, send("afterwards").status) == (503, 200) and "poison" not in "".join(capfd.readouterr())


def test_a_model_scores_as_the_command_does_and_a_new_one_is_announced(serving, cli):
    training = ROOT / "tests/fixtures/inputs/comments_labelled.csv"
    pd.read_csv(training).rename(columns={"text": "words"}).to_csv("training.csv", index=False)
    pd.DataFrame({"words": ["You idiot", "Thanks"]}).to_csv("new.csv", index=False)
    model = "--model", "tfidf:training.csv", "--text", "words"
    assert cli("score", "new.csv", *model, "--out", "new.parquet").status == 0
    expected = pd.read_parquet("new.parquet").filter(like="score_").rename(columns=lambda name: name[6:])
    with serving() as client:
        submit(client, {"id": "first", "scores": expected.iloc[1].to_dict()})
    with serving(*model) as client:
        submit(client, {"id": 0, "text": "You idiot"}, {"id": 1, "text": "Thanks"})
        assert [client(f"/v1/comments/{id}").body["scores"] for id in (0, 1)] == expected.to_dict("records")
        assert stats(client, "heads") == (list(expected),)
    assert "--change-at 2" in cli("export", "--db", "reviews.db", "--out", "log.csv").out


def test_the_models_process_ends_with_a_killed_server(here):
    Path("mine.py").write_text(f"{MODEL}\nimport filelock\nheld = filelock.FileLock('alive')\nheld.acquire()")
    alive = FileLock("alive", timeout=30)
    with Server(here, "--model", "python:mine:score", "--policy", "fixed-band"), pytest.raises(Timeout):
        alive.acquire(timeout=0)
    with alive:
        assert alive.is_locked


def test_a_model_that_cannot_serve_is_refused_at_the_start(serve):
    Path("mine.py").write_text(MODEL)
    for spec, message in [("table:scores.csv", "no scores for new texts"), ("python:mine:nothing", "Mend the module")]:
        with pytest.raises(ModerationError, match=message):
            serve("--model", spec)


def test_the_papers_model_serves_its_published_scores(real_model, real_data, serve):
    offline = real_data / "wikipedia_scores.parquet"
    texts = pd.read_csv(real_data / "wikipedia_test_1k.csv", dtype=str, keep_default_na=False)
    rows = texts.merge(pd.read_parquet(offline)).groupby("label").head(4)
    client = serve("--model", "detoxify:original", "--source", "hub", "--policy", "colbacid", "--offline", offline)
    submit(client, *({"id": row.id, "text": row.comment_text} for row in rows.itertuples()))
    published = rows.filter(like="score_").rename(columns=lambda name: name[6:]).to_dict("records")
    assert [client(f"/v1/comments/{id}").body["scores"] for id in rows["id"]] == [
        pytest.approx(scores, abs=5e-6) for scores in published
    ]


def test_jigsaws_and_detoxifys_names_for_a_head_match(serving, capfd):
    for name in ("toxic", "toxicity"):
        Path(f"{name}.py").write_text(
            f"def score(texts):\n    return {{'{name}': [len(text) / 100 for text in texts]}}"
        )
    pd.DataFrame({"label": [0, 1], "score_toxicity": [0.1, 0.9]}).to_csv("offline.csv", index=False)
    for id, name in enumerate(["toxic", "toxicity"]):
        with serving("--model", f"python:{name}:score", "--policy", "colbacid", "--offline", "offline.csv") as client:
            submit(client, {"id": id, "text": "Hello"})
            assert client(f"/v1/comments/{id}").body["scores"] == {"toxic": 0.05}
        assert capfd.readouterr().err.count("taking toxicity as toxic.") == 1


def test_a_hanging_model_is_started_again(serve, eventually, capfd):
    Path("mine.py").write_text(MODEL)
    client = serve("--model", "python:mine:score", "--policy", "fixed-band", "--model-timeout-seconds", 1.5)
    with ThreadPoolExecutor() as pool:
        hanging = pool.submit(Client(client.connection.port), "/v1/comments", {"id": 1, "text": "wait"})
        eventually(lambda: client("/readyz").status == 503)
        assert submit(client, comment("scored")) and client("/healthz").status == 200
        Path("broken").touch()
    assert hanging.result().status == 503 and "no answer within 1.5 seconds" in hanging.result().body["detail"]
    assert "could not be started again" in client("/v1/risk", {"text": "Hi"}).body["detail"]
    Path("broken").unlink()
    eventually(lambda: client("/readyz").status == 200)
    assert submit(client, {"id": 1, "text": "Hello"})[0]["risk"] == 0.05 and "works again" in capfd.readouterr().err
