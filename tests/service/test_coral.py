"""Coral's external phase. Its requests follow its documents, since Coral itself does not run here."""

from pathlib import Path

import pytest

from benchmarks.platforms.callers import CORAL_SECRET, analyze, external_phase, phase_body, signature, suggest
from benchmarks.service.server import Client
from tests.support.service import claim, is_stored, speaking, standing, stats

FLAG = {"actions": [{"actionType": "FLAG", "reason": "COMMENT_DETECTED_TOXIC"}]}
WITHHELD, REJECTED, NOTHING = (200, FLAG | {"status": "SYSTEM_WITHHELD"}), (200, {"status": "REJECTED"}), (204, "")
BAND = "--policy", "fixed-band(band=[0.3, 0.7])"


@pytest.fixture
def coral(serve, monkeypatch):
    monkeypatch.setenv("MODERATION_CORAL_SECRETS", f"older, {CORAL_SECRET}")
    return lambda *options: serve(*speaking("coral", "perspective"), *BAND, *options)


def test_a_signature_must_fit_one_of_the_secrets_which_rotate_without_a_restart(serve, capfd):
    client, body, file = serve(*speaking("coral")), phase_body("Hi é"), Path("reviews.db.coral-secrets")

    def status(header, sent=body):
        headers = None if header is None else {"X-Coral-Signature": header}
        return Client(client.connection.port, None)("/v1/coral", sent, headers=headers).status

    assert status(signature(body, "")) == 401 and "reviews.db.coral-secrets" in client("/readyz").body["warnings"][0]
    file.write_text("old\r\n\r\n", "utf-8-sig")
    bad = [None, "", "sha256=", "sha256=é", signature(body, ""), signature(body, "new"), signature(body, "old")[:-1]]
    assert {*map(status, bad), status(signature(body, "old"), body + b" "), client("/v1/coral", body).status} == {401}
    assert stats(client, "submitted") == (0,) and client("/readyz").body["warnings"] == []
    assert [status(signature(body, *secrets)) for secrets in (["old"], ["old", "new"], ["new", "old"])] == [204] * 3
    file.write_text("new")
    assert [status(signature(body, *secrets)) for secrets in (["old"], ["old", "new"], ["new"])] == [401, 204, 204]
    assert status(signature(b"{}", "new"), b"{}") == 422 and stats(client, "submitted") == (1,)
    assert "No secret of Coral's" in capfd.readouterr().err and not Path("reviews.db.api-key").exists()


@pytest.mark.parametrize(
    ("options", "replies"),
    [
        ([], [NOTHING, NOTHING, REJECTED, REJECTED]),
        (["--coral-queued", "flag"], [NOTHING, (200, FLAG), WITHHELD, REJECTED]),
        (["--coral-queued", "hold"], [NOTHING, WITHHELD, WITHHELD, REJECTED]),
        (["--coral-queued", "hold", "--shadow"], [NOTHING] * 4),
    ],
)
def test_what_coral_is_told_of_a_kept_a_queued_and_a_removed_comment(coral, options, replies):
    client = coral(*options)
    for _ in "ab":
        assert [external_phase(client, text) for text in ("0.1", "0.4", "0.6", "0.9")] == replies
    assert external_phase(client, "<div><br></div>") == NOTHING and stats(client, "submitted") == (4,)


def test_both_phases_and_the_feedback_meet_in_one_comment_in_either_format(coral):
    client, text = coral("--coral-queued", "hold"), "A secret & http://a.example/?b\n0.4"
    link = '<a href="http://a.example/?b" target="_blank" rel="noopener noreferrer">http://a.example/?b</a>'
    for author, body in ("ann", text), ("bob", f"<div>A <b>secret</b> &amp; {link}</div><div>0.4<br></div>"):
        analyze(client, text)
        assert external_phase(client, body, author=author) == WITHHELD
    assert stats(client, "submitted") == (2,) and not is_stored("A secret")
    suggest(client, text, True, "TOXICITY")
    assert external_phase(client, text, author="ann") == REJECTED and stats(client, "learnt_from_elsewhere") == (1,)
    for hiding in ("<b 0.9>", '<a href="0.9">link</a>', '<span class="0.9">', "Cut \ud83d 0.9"):
        assert external_phase(client, hiding) == REJECTED


def test_an_edit_withdraws_its_comment_only_if_that_can_be_told(coral, clock):
    client = coral("--coral-queued", "hold")
    external_phase(client, "Earlier 0.4")
    clock.now += 3601
    external_phase(client, "First 0.4"), external_phase(client, "A reply 0.4", parent="p")
    for text in ("Edited 0.4", "Edited 0.4", "First 0.4", "Last 0.4"):
        assert external_phase(client, text, action="EDIT") == WITHHELD
    assert stats(client, "submitted", "withdrawn") == (6, 3)
    external_phase(client, "Second 0.4"), external_phase(client, "Which? 0.4", action="EDIT")
    assert stats(client, "withdrawn") == (3,)
    assert standing(client, claim(client), "text", "url") == ("Earlier 0.4", "https://example.org/story")
    assert client("/v1/authors/author-1", method="DELETE").body == {"erased": 5}
