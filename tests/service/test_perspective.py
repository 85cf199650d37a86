"""Perspective's format, with Google's own client and with the requests that Coral makes."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks.platforms.callers import analyze, suggest, values_in
from benchmarks.service.server import REVIEWER_TOKEN, TOKEN, Client
from moderation import ModerationError, Moderator
from tests.support.checkpoints import tiny_folder
from tests.support.service import REVIEWING_ALL, claim, feed, is_stored, report, speaking, sql, standing, stats

discovery = pytest.importorskip("googleapiclient.discovery", reason="the dev extra is not installed")
RISK = "LIKELY_TO_REJECT"


@pytest.fixture
def google(monkeypatch):
    """Return Google's client for a server, built as Perspective's own sample builds it."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    def build(client, key=TOKEN):
        address = f"http://127.0.0.1:{client.connection.port}/$discovery/rest?version=v1alpha1"
        options = {"developerKey": key, "discoveryServiceUrl": address, "static_discovery": False}
        return discovery.build("commentanalyzer", "v1alpha1", **options).comments()

    return build


def asking(text, *names, **more):
    return {"comment": {"text": text}, "requestedAttributes": {name: {} for name in names or ["TOXICITY"]}} | more


def test_googles_client_gets_scores_and_gives_feedback(serve, google, capfd):
    comments = google(client := serve(*speaking("perspective")))
    names = "TOXICITY", "TOXICITY@6", "INSULT_EXPERIMENTAL", "PROFANITY", RISK
    reply = comments.analyze(body=asking("🙂 0.8", *names, clientToken="t", sessionId="s")).execute()
    risk = Moderator.create().submit(0, {"toxic": 0.8, "insult": 0.4, "obscene": 0.2}).risk
    values = {name: one["summaryScore"]["value"] for name, one in reply["attributeScores"].items()}
    assert values == dict(zip(names, [0.8, 0.8, 0.4, 0.2, risk], strict=True))
    span = {"begin": 0, "end": 6, "score": {"value": 0.8, "type": "PROBABILITY"}}
    assert reply["attributeScores"]["TOXICITY"]["spanScores"] == [span]
    assert (reply["languages"], reply["clientToken"]) == (["en"], "t")

    scores = {"TOXICITY": {"summaryScore": {"value": 1}}, RISK: {"summaryScore": {"value": 0}}}
    for text in ("🙂 0.8", "🙂 0.8", "It never came"):
        suggestion = {"comment": {"text": text}, "attributeScores": scores, "clientToken": "u"}
        assert comments.suggestscore(body=suggestion).execute() == {"clientToken": "u"}
    assert stats(client, "submitted", "reviews", "overturned", "unmatched_verdicts") == (1, 1, 1, 1)
    assert values_in(analyze(client, "🙂 0.8", RISK, clientToken="t"))[RISK] < risk and not is_stored("never came")
    wanted = {"TOXICITY": {"scoreThreshold": 0.5}, "INSULT": {"scoreThreshold": 0.5}, "THREAT": {}}
    body = asking("0.6") | {"requestedAttributes": wanted, "dropUnsupportedAttributes": True}
    assert list(comments.analyze(body=body).execute()["attributeScores"]) == ["TOXICITY"]
    assert "thresholds do not carry over" in capfd.readouterr().err


def test_googles_client_reads_each_error_and_nothing_is_stored(serve, google):
    comments = google(client := serve(*speaking("perspective")))
    for body, kind, words in [
        (asking(""), "COMMENT_EMPTY", "must be non-empty"),
        ({}, "COMMENT_EMPTY", "must be non-empty"),
        (asking("é" * 10_241), "COMMENT_TOO_LONG", "too long"),
        ({"comment": {"text": "Hi"}}, "NO_REQUESTED_ATTRIBUTES", "Missing requested_attributes"),
        (asking("Hi", "TOXICITY", "THREAT"), "INVALID_REQUEST", "Unknown requested attribute: THREAT"),
        (asking("Hi", languages=["en", "de"]), "LANGUAGE_NOT_SUPPORTED_BY_ATTRIBUTE", "request languages: de."),
        (asking("Это совсем другой язык"), "LANGUAGE_NOT_SUPPORTED_BY_ATTRIBUTE", "request languages: und."),
        (asking("Hi", doNotstore=True), "INVALID_REQUEST", "doNotstore"),
        (asking("Hi") | {"comment": {"text": "Hi", "type": "HTML"}}, "INVALID_REQUEST", "PLAIN_TEXT"),
    ]:
        with pytest.raises(discovery.HttpError) as refused:
            comments.analyze(body=body).execute()
        assert (refused.value.status_code, refused.value.error_details) == (400, [{"errorType": kind}])
        assert words in refused.value.reason
    assert suggest(client, "Hi", True, "SPAM").status == 400 and stats(client, "submitted") == (0,)
    assert analyze(client, "é" * 10_240, languages=["en-GB"]).status == analyze(client, "Cut \ud83d").status == 200
    assert analyze(client, "Nice ¯\\_(ツ)_/¯ naïve café", languages=None).status == 200


def test_the_operator_can_allow_a_language(serving):
    for allowed, statuses in ("DE", [200, 400, 200]), ("any", [200, 200, 200]):
        with serving(*speaking("perspective"), "--allow-language", allowed) as client:
            assert [analyze(client, "Hallo", languages=[one]).status for one in ("de", "fr", "en")] == statuses


def test_the_api_key_opens_only_these_routes_and_no_key_is_logged(serve, google, capfd):
    client = serve(*speaking("perspective"))
    key, nobody = Path("reviews.db.api-key").read_text().strip(), Client(client.connection.port, None)
    assert google(client, key).analyze(body=asking("Hi")).execute()["attributeScores"]
    path = "/v1alpha1/comments:analyze"
    assert nobody(path, asking("Hi"), headers={"X-Goog-Api-Key": key}).status == 200
    for wrong in ("", "?key=", f"?key={key}x", f"?key={REVIEWER_TOKEN}", "?key=%ff"):
        reply = nobody(path + wrong, asking("Hi"))
        assert (reply.status, reply.body["error"]["status"]) == (401, "UNAUTHENTICATED")
    assert Client(client.connection.port, key)("/v1/stats").status == 403
    assert nobody(f"/v1/stats?key={TOKEN}").status == 401 and nobody(f"{path}?key={key}", b"{").status == 400
    shown = "".join(capfd.readouterr()) + client("/metrics").body
    assert "comments:analyze" in shown and key not in shown and TOKEN not in shown
    assert key.encode() not in Path("reviews.db").read_bytes() and client("/v1/moderations", {}).status == 404


def test_behind_a_proxy_the_discovery_document_names_the_public_address(serve):
    nobody = Client(serve(*speaking("perspective")).connection.port, None)
    headers = {"X-Forwarded-Proto": "https", "X-Forwarded-Host": "example.org, inner", "X-Forwarded-Prefix": "/ai"}
    assert nobody("/$discovery/rest", headers=headers).body["rootUrl"] == "https://example.org/ai/"


@pytest.mark.parametrize("forbidding", [{"doNotStore": True}, {"doNotStore": "true"}, {"do_not_store": True}])
def test_a_text_that_may_not_be_stored_is_not_and_goes_to_no_reviewer_but_gets_its_verdict(restartable, forbidding):
    client = restartable.start(*speaking("perspective"), *REVIEWING_ALL)
    context = {"entries": [{"text": "A secret context"}]}
    client("/v1alpha1/comments:analyze", asking("A secret\nremark", context=context, **forbidding))
    analyze(client, "An open remark", doNotStore=False)
    assert standing(client, claim(client), "text") == ("An open remark",) and claim(client, "ben") is None
    restartable.kill()
    client = restartable.start(*speaking("perspective"))
    assert claim(client, "ben") is None and suggest(client, "A secret remark ", True).status == 200
    assert stats(client, "reviews", "waiting") == (1, 1) and not is_stored("secret")
    assert not report(client, None, text="A secret remark")["queued"]


def test_nor_is_its_vector_stored(restartable, here):
    tiny_folder(here / "model")
    options = "--speak", "perspective", "--model", "hf:model", "--policy", "calibrated-text", "--learn-from", "all"
    client = restartable.start(*options)
    for number in range(300):
        analyze(client, f"{'you fool ' * (number % 7)}{'edit ' * (number // 7)}a", doNotStore=False, clientToken=number)

    def vectors_in_the_journal():
        return sum(events.count(b"[") > 3 for [events] in sql("SELECT events FROM journal"))

    risks = [values_in(analyze(client, text, RISK))[RISK] for text in ("you fool edit", "thanks")]
    assert vectors_in_the_journal() == 300
    restartable.kill()
    client = restartable.start(*options)
    suggest(client, "you fool edit", True)
    assert values_in(analyze(client, "thanks", RISK))[RISK] > risks[1] and stats(client, "submitted") == (302,)


def test_a_retry_counts_once_and_a_later_repeat_is_a_copy_that_the_verdict_settles(serve, clock):
    client, spam = (
        serve(*speaking("perspective")),
        "Buy the best watches in the whole town at our shop, today and tomorrow 0.3",
    )
    first = analyze(client, spam, RISK).body
    analyze(client, "Another 0.9")
    clock.now += 599
    assert analyze(client, spam, RISK).body == first and stats(client, "submitted") == (2,)
    clock.now += 2
    analyze(client, spam), analyze(client, "Another 0.9")
    assert stats(client, "submitted", "copies") == (4, 1)  # Many people write the same short text.
    analyze(client, spam, clientToken="one"), analyze(client, spam, clientToken="two")
    assert stats(client, "submitted", "copies") == (5, 2)  # The first token has claimed the comment that had none.
    suggest(client, spam, True), suggest(client, spam, True)
    assert stats(client, "reviews") == (1,) and [one for _, one in feed(client)] == [True] * 3


def test_under_overload_a_request_is_refused_before_the_model_answers(serve, eventually, monkeypatch):
    client = serve(*speaking("perspective"))
    monkeypatch.setattr("moderation.service.pace.Pace.seconds_for", lambda pace, work: work / 64 * 0.25)
    with ThreadPoolExecutor() as pool:
        slow = pool.submit(analyze, Client(client.connection.port), "wait" + " " * 600)
        eventually(Path("waiting").exists)
        refused = analyze(client, "Late")
        assert (refused.status, refused.body["error"]["status"], slow.done()) == (429, "RESOURCE_EXHAUSTED", False)
        patient = pool.submit(Client(client.connection.port), "/v1/comments", {"id": 1, "text": "Late"})
        Path("go").touch()
    assert slow.result().status == patient.result().status == analyze(client, "Late").status == 200


def test_with_feedback_the_risk_follows_the_teams_own_standard(serve):
    """This team removes what is above 0.25, which no usual threshold on TOXICITY finds."""
    client, scores, wrong = serve(*speaking("perspective")), np.random.default_rng(0).random(300).round(4), []
    for row, score in enumerate(scores):
        risk = values_in(analyze(client, text := f"{score:.4f} {row}", RISK))[RISK]
        wrong.append((risk > 0.5) != (score > 0.25))
        suggest(client, text, score > 0.25)
    assert sum(wrong[150:]) < 0.2 * ((scores > 0.5) != (scores > 0.25))[150:].sum()


def test_the_papers_model_answers_with_its_published_scores(real_model, real_data, serve):
    client = serve("--model", "detoxify:original", "--source", "hub", "--speak", "perspective")
    for row in pd.read_parquet(real_data / "civil_real_20k.parquet").groupby("label").head(3).itertuples():
        published = {"TOXICITY": row.score_toxicity, "PROFANITY": row.score_obscene, "THREAT": row.score_threat}
        assert values_in(analyze(client, row.text, *published)) == pytest.approx(published, abs=5e-6)
    assert "SEXUALLY_EXPLICIT" in analyze(client, "Hi", "SEXUALLY_EXPLICIT").body["error"]["message"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--speak", "akismet"], "not 'akismet'"),
        (["--speak", "openai"], "Add --model"),
        (["--allow-language", "de"], "only with --speak perspective"),
        (["--coral-queued", "hold"], "only with --speak coral"),
        (["--speak", "perspective", "--model", "python:a:b", "--allow-language", "de,fr"], "one code"),
    ],
)
def test_options_that_cannot_work_are_refused(serve, options, message):
    with pytest.raises(ModerationError, match=message):
        serve(*options)
