"""Each person's own token, whose a comment is, and what comes with it."""

import json
import os
from pathlib import Path

import pytest

from benchmarks.service.server import REVIEWER_TOKEN, Client
from tests.support.service import REVIEWING_ALL, claim, comment, is_stored, review, standing, stats, submit


@pytest.fixture
def team(cli):
    return lambda *words: cli("reviewers", *words, "--db", "reviews.db")


def test_a_token_proves_a_name_until_it_is_revoked_and_only_its_hash_is_stored(serve, team):
    early = team("add", "Ana")
    client = serve(*REVIEWING_ALL)
    tokens = [early.out.strip(), team("add", "Lea", "--lead").out.strip(), REVIEWER_TOKEN]
    ana, lea, shared = (Client(client.connection.port, token) for token in tokens)
    submit(client, comment("c"), comment("d"))
    assert "does not exist yet" in early.err and not any(map(is_stored, tokens[:2]))
    assert os.name == "nt" or Path("reviews.db.reviewers").stat().st_mode & 0o777 == 0o600
    assert ana("/v1/reviews/me").body == {"role": "reviewer", "reviewer": "Ana", "rules": []}
    assert ana("/v1/reviews/claim", {}).body["id"] == "c" and review(ana, "c", True, "Lea").status == 403
    assert review(ana, "c", True, "ANA").status == 200 and ana("/v1/stats").status == 403
    assert [shared("/v1/reviews/claim", {"reviewer": name}).status for name in ("a\u200bna ", None)] == [403, 422]
    assert lea("/v1/appeals", {"id": "c", "violating": False}).status == 200 == lea("/v1/stats").status
    assert [one["reviewer"] for one in standing(lea, "c", "verdicts")[0]] == ["Ana", "Lea"]
    barred = (
        lea("/v1/comments", comment("e")),
        lea("/v1/comments/c", method="DELETE"),
        lea("/v1/authors/a", method="DELETE"),
    )
    assert {reply.status for reply in barred} == {403}

    assert claim(shared, "ben") == "d" and "is off" in team("remove", "--shared").err
    assert "switched off" in review(shared, "d", True, "ben").body["detail"] and ana("/v1/reviews/me").status == 200
    assert team("remove", "ana").status == 0 and ana("/v1/reviews/me").status == 401
    assert team("list").out.startswith("Lea: lead since 20") and team("add", "--shared").status == 0
    assert review(shared, "d", True, "ben").status == 200

    Path("reviews.db.reviewers").write_text("{")
    assert shared("/v1/reviews/me").status == lea("/v1/stats").status == client("/readyz").status == 503
    assert "is damaged" in team("list").err and stats(client, "reviews") == (2,)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["add", "ANA"], "has a token already"),
        (["remove", "ben"], "Nobody named 'ben'"),
        (["add", " "], "from 1 to 256 characters"),
        (["add"], "Give add NAME"),
        (["list", "ana"], "Give add NAME"),
        (["remove", "ana", "--lead"], "Give add NAME"),
        (["revoke", "ana"], "add, remove or list"),
    ],
)
def test_a_wrong_command_changes_nothing(here, team, words, message):
    assert "no such file" in team("list").err + team("remove", "--shared").err and not list(Path().glob("reviews*"))
    assert team("add", "ana").status == 0
    before = (file := Path("reviews.db.reviewers")).read_text()
    assert message in team(*words).err and file.read_text() == before
    file.write_text(json.dumps(json.loads(before) | {"version": 2}))
    assert "Upgrade the program" in team("list").err


def test_the_state_says_whose_a_comment_is_and_each_device_holds_its_own(restartable, clock):
    client = restartable.start(*REVIEWING_ALL, "--lease-seconds", 60, "--expire-seconds", 500)
    submit(client, comment("a", url="u", context="c", author="x"), *map(comment, "bcd"))

    def ask(route, device="phone", **more):
        return client(f"/v1/reviews/{route}", {"reviewer": "ana", "device": device, **more}).body

    def states():
        return [ask("state", id=id)["state"] for id in "abcd"]

    assert ask("claim").keys() == {"id", "text", "url", "context", "lease_end"} and ask("claim", "laptop")["id"] == "b"
    restartable.kill()
    client = restartable.start()
    ask("hand-back", id="b")
    assert ask("claim")["id"] == "a" and states() == ["yours", "taken", "not_yours", "not_yours"]
    clock.now += 60
    assert claim(client, "ben") == "a" and states() == ["taken", "lapsed", "not_yours", "not_yours"]
    assert review(client, "a", True).status == 409 and review(client, "a", False, "ben").status == 200
    assert review(client, "b", True).status == 200 and ask("skip", id=ask("claim")["id"]) == ""
    client("/v1/comments/d", method="DELETE")
    assert states() == ["reviewed", "judged", "skipped", "withdrawn"]
    clock.now += 441
    assert states()[2] == "expired"
