"""OpenAI's format, with its own client, which is told to validate every reply."""

from pathlib import Path

import pytest

from benchmarks.service.server import REVIEWER_TOKEN, TOKEN
from tests.support.service import REVIEWING_ALL, speaking, standing, stats, verdict

openai = pytest.importorskip("openai", reason="the dev extra is not installed")


@pytest.fixture
def moderations(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    def create(client, given, key=TOKEN):
        address = f"http://127.0.0.1:{client.connection.port}/v1"
        with openai.OpenAI(base_url=address, api_key=key, _strict_response_validation=True) as own:
            return own.moderations.create(input=given, model="omni-moderation-latest")

    return create


def test_flagged_is_the_decision_and_what_cannot_be_judged_is_marked(serve, moderations, capfd):
    client = serve(*speaking("openai"), "--policy", "fixed-band(band=[0, 1], legitimate_value=3)")
    reply = moderations(client, ["0.7 is kept, since a wrong removal costs more", "0.9"])
    assert [one.flagged for one in reply.results] == [False, True] and "standin" in reply.model
    result = reply.results[1]
    assert (result.category_scores.harassment, result.category_applied_input_types.harassment) == (0.45, ["text"])
    assert (result.categories.illicit, result.category_applied_input_types.self_harm) == (None, [])
    assert len(result.unchecked_categories) == 12 and "harassment" not in result.unchecked_categories
    assert standing(client, result.comment_id, "text", "remove") == ("0.9", True)
    assert "cannot judge harassment/threatening, hate," in capfd.readouterr().err
    verdict(client, None, False, text="0.9")
    assert not moderations(client, "0.9").results[0].flagged and stats(client, "submitted") == (2,)


def test_a_head_with_a_categorys_name_serves_it_and_is_true_only_if_flagged(serve, moderations):
    Path("mine.py").write_text(
        "def score(texts):\n    return {'self-harm/intent': [len(one) % 10 / 10 for one in texts]}"
    )
    client = serve("--model", "python:mine:score", "--speak", "openai", "--policy", "fixed-band(legitimate_value=3)")
    results = moderations(client, ["x" * 6, "x" * 9]).results
    assert [(one.category_scores.self_harm_intent, one.categories.self_harm_intent) for one in results] == [
        (0.6, False),
        (0.9, True),
    ]


def test_parts_are_one_comment_and_bad_requests_raise_the_clients_own_errors(serve, moderations):
    client = serve(*speaking("openai"), *REVIEWING_ALL)
    key, parts = Path("reviews.db.api-key").read_text().strip(), [{"type": "text", "text": one} for one in "ab"]
    [result] = moderations(client, parts, key).results
    assert standing(client, result.comment_id, "text") == ("a\nb",)
    image = {"type": "image_url", "image_url": {"url": "data:,"}}
    for given, words in ([*parts, image], "No image"), ([], "from 1 to"), (7, "is a text"), ("x" * 50_001, "50,000"):
        with pytest.raises(openai.BadRequestError, match=words) as refused:
            moderations(client, given)
        assert (refused.value.type, refused.value.param) == ("invalid_request_error", "input")
    with pytest.raises(openai.AuthenticationError) as refused:
        moderations(client, "Hi", REVIEWER_TOKEN)
    assert refused.value.code == "invalid_api_key" and stats(client, "submitted") == (1,)
    assert client("/v1/moderations", {}).status == 400


def test_a_key_that_is_also_a_token_is_refused(cli, here, monkeypatch):
    for name in ("MODERATION_TOKEN", "MODERATION_API_KEY"):
        monkeypatch.setenv(name, TOKEN)
    assert (
        "Give it its own"
        in cli("serve", "--db", "reviews.db", "--port", 0, "--model", "python:a:b", "--speak=openai").err
    )
