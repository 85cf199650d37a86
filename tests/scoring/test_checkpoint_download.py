"""Fetching a released checkpoint, from a loopback stand-in for its host."""

import threading
from pathlib import Path

import pytest

from moderation.runtime.transfer import Patience
from tests.support.kaggle_files import texts

TEXTS, SPEC = texts(9), "detoxify:original"


@pytest.fixture
def fetch(score, release, monkeypatch):
    monkeypatch.setattr("moderation.runtime.transfer.CHUNK_BYTES", 1000)

    def run(**download):
        Path("p.yaml").write_text(f"download: {download}")
        return score(SPEC, "--params", "p.yaml", texts=TEXTS)

    return run


def ranges(server):
    return [request["headers"]["Range"] for request in server.requests]


def partial_of(release):
    release.parent.mkdir(parents=True, exist_ok=True)
    return release.with_name(f"{release.name}.partial")


def test_it_is_fetched_once_with_progress_and_again_if_it_is_cut(score, fetch, release, server):
    fetched = fetch()
    assert fetched.record["model"]["name"] == "Detoxify original"
    assert f"{release.name} (0.0 MB): 100% done" in fetched.err and "% done, about" in fetched.err
    assert (fetch().status, len(server.requests)) == (0, 1)
    release.write_bytes(release.read_bytes()[:1000])
    assert "name of a released checkpoint but not its hash" in score(f"detoxify:{release}").error
    assert fetch().status == 0
    assert release.read_bytes() == server.files[release.name]


def test_a_cut_download_goes_on_within_a_run_and_in_the_next(fetch, release, server):
    server.faults = ["cut", "cut", "html"]
    assert "the next run goes on from there" in fetch(attempts=2).error
    assert "HTML page" in fetch().error
    held = partial_of(release).stat().st_size
    assert fetch().status == 0
    first, second, *later = ranges(server)
    assert first is None and 0 < int(second[6:-1]) < held and later == [f"bytes={held}-"] * 2
    assert list(release.parent.iterdir()) == [release] and release.read_bytes() == server.files[release.name]


@pytest.mark.parametrize("left", ["a start, and the server ignores ranges", "all", "too much", "another file's start"])
def test_whatever_an_earlier_run_left_gives_the_right_file(fetch, release, server, left):
    whole = server.files[release.name]
    server.ranges = "ignores" not in left
    held = {"all": whole, "too much": whole + b"x", "another file's start": b"x" * 500}.get(left, whole[:500])
    partial_of(release).write_bytes(held)
    assert fetch().status == 0
    assert release.read_bytes() == whole and len(server.requests) == 1 + (left in ("too much", "another file's start"))


def test_a_wrong_hash_is_called_that_and_the_file_is_never_unpickled(fetch, release, server, monkeypatch):
    server.files[release.name] += b"x"
    monkeypatch.setattr("torch.load", lambda *_, **__: pytest.fail("unpickled"))
    error = fetch().error
    assert "has a wrong hash" in error and f"not {release.stem[-8:]}" in error and "cut" not in error
    assert list(release.parent.iterdir()) == [] and len(server.requests) == 1


def test_the_pipeline_obeys_the_download_keys(cli, here, release, server):
    (here / "c.csv").write_text("text,label\nfool,1\n")
    for keys, fault, requests, message in [
        ("attempts: 5", 503, 5, "Try again later"),
        ("attempts: 1, timeout_seconds: 0.2", "silence", 1, "did not answer in time"),
        ("attempts: 5", 404, 1, "Waiting will not help. You can also fetch http://127.0.0.1"),
    ]:
        (here / "params.yaml").write_text(f"download: {{{keys}}}")
        server.faults, server.requests = [fault] * 9, []
        assert message in cli("stage", "score", "detoxify", "c.csv", "s.parquet", "watched/m").err
        assert len(server.requests) == requests


def test_a_second_process_waits_for_the_first_and_fetches_nothing(release, server, monkeypatch):
    from filelock import FileLock

    from moderation.scoring.models import checkpoints

    waiting, found = threading.Event(), []
    monkeypatch.setattr(checkpoints, "notice", lambda _: waiting.set())
    partial_of(release)
    arguments = f"{server.url}/{release.name}", release.parent, Patience()
    second = threading.Thread(target=lambda: found.append(checkpoints.released_checkpoint(*arguments)))
    with FileLock(release.parent.parent / f".{release.name}.lock"):
        second.start()
        assert waiting.wait(30)
        release.write_bytes(server.files[release.name])
    second.join()
    assert (found, server.requests) == ([release], [])
