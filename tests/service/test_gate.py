"""Tokens, limits and overload."""

import os
import socket
from pathlib import Path

import pytest

from benchmarks.service.server import REVIEWER_TOKEN, TOKEN, Client
from moderation import ModerationError
from moderation.service.bodies import MAX_BODY_BYTES
from moderation.service.http import gate
from moderation.service.storage import committing
from tests.support.service import REVIEWING_ALL, claim, comment, review, stats, submit


def begun(client, rest):
    """Open a request whose body has not all been sent."""
    connection = socket.create_connection(("127.0.0.1", client.connection.port))
    connection.sendall(f"POST /v1/comments HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {TOKEN}\r\n{rest}".encode())
    return connection


def status_of(connection):
    with connection:
        return int(connection.recv(100).split()[1])


def test_all_but_the_health_and_the_page_need_a_token_and_a_reviewers_can_only_review(serve):
    client = serve(*REVIEWING_ALL)
    submit(client, comment("c"))
    routes = [(path, method) for path, one in client("/openapi.json").body["paths"].items() for method in one]
    routes += [("/openapi.json", "get"), ("/docs", "get"), ("/nothing", "get"), ("/v1/reviewsx", "post")]
    assert len(routes) > 15

    def passing(token, refusal):
        other = Client(client.connection.port, token)
        asked = {
            path: other(path.replace("{id}", "c"), {} if how == "post" else None, how.upper()) for path, how in routes
        }
        return {path for path, reply in asked.items() if reply.status != refusal}

    for token in (None, "wrong", TOKEN[:-1], TOKEN + "x", "é"):
        assert passing(token, 401) == {"/healthz", "/readyz"}
    reviewing = {
        f"/v1/reviews{end}" for end in ("", "/claim", "/correct", "/skip", "/hand-back", "/state", "/recent", "/me")
    }
    assert passing(REVIEWER_TOKEN, 403) == {"/healthz", "/readyz", *reviewing}
    reviewer = Client(client.connection.port, REVIEWER_TOKEN)
    assert reviewer("/v1/reviews/../stats").status == 404 and review(reviewer, claim(reviewer), True).status == 200
    assert Client(client.connection.port, None)("/").body.startswith("<!DOCTYPE html>")


def test_tokens_are_made_at_the_first_start_and_neither_they_nor_texts_are_logged(serving, monkeypatch, capfd):
    monkeypatch.delenv("MODERATION_TOKEN")
    seen = set()
    for _ in "ab":
        with serving(*REVIEWING_ALL) as client:
            seen.add(token := Path("reviews.db.token").read_text().strip())
            assert client("/v1/stats").status == 401
            client = Client(client.connection.port, token)
            submit(client, comment("c", text="A private remark"))
            client("/v1/comments", comment("d", 5, text="A private remark"))
    said = "".join(capfd.readouterr())
    assert len(seen) == 1 and len(token) > 40 and "is in reviews.db.token" in said and "http://127.0.0.1:" in said
    assert not any(secret in said for secret in (token, REVIEWER_TOKEN, "private"))
    assert token.encode() not in Path("reviews.db").read_bytes()
    assert os.name == "nt" or {Path(name).stat().st_mode & 0o777 for name in ("reviews.db", "reviews.db.token")} == {
        0o600
    }


@pytest.mark.parametrize(("token", "message"), [("", "is empty"), ("a b", "has a space"), (REVIEWER_TOKEN, "the same")])
def test_a_token_that_protects_nothing_is_refused(serve, monkeypatch, token, message):
    monkeypatch.setenv("MODERATION_TOKEN", token)
    with pytest.raises(ModerationError, match=message):
        serve()


def test_a_body_that_is_too_large_or_too_slow_is_refused(serve, monkeypatch):
    client = serve(*REVIEWING_ALL)
    assert status_of(begun(client, f"Content-Length: {MAX_BODY_BYTES + 1}\r\n\r\n")) == 413
    chunk = f"{MAX_BODY_BYTES + 1:x}\r\n{' ' * (MAX_BODY_BYTES + 1)}\r\n"
    assert status_of(begun(client, f"Transfer-Encoding: chunked\r\n\r\n{chunk}")) == 413
    assert client("/v1/comments", b"[]".ljust(MAX_BODY_BYTES)).status == 200
    monkeypatch.setattr(gate, "BODY_SECONDS", 0.05)
    assert status_of(begun(client, "Content-Length: 5\r\n\r\n[")) == 408


def test_overload_is_refused_and_passes(serve, monkeypatch, eventually):
    client = serve(*REVIEWING_ALL)
    monkeypatch.setattr(gate, "MAX_OPEN_REQUESTS", 3)
    open_ones = []

    def is_full_after_one_more():
        open_ones.append(begun(client, "Content-Length: 5\r\n\r\n["))
        return client("/v1/stats").status == 503

    eventually(is_full_after_one_more)
    assert len(open_ones) >= 3
    assert client("/healthz").status == 200
    for connection in open_ones:
        connection.close()
    eventually(lambda: client("/v1/stats").status == 200)
    monkeypatch.setattr(committing, "MAX_WAITING_COMMENTS", 2)
    assert client("/v1/comments", list(map(comment, "abc"))).status == 429
    for ids in ("ab", "cd"):
        submit(client, *map(comment, ids))
    assert stats(client, "submitted") == (4,)
