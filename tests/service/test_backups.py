"""Backups, restores, and the feed across them."""

import os
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from benchmarks.service.server import Client
from moderation.service.storage import journal
from tests.support.service import REVIEWING_ALL, claim, comment, feed, is_stored, sql, standing, stats, submit

BACKUP, RESTORE = ("backup", "--db", "reviews.db", "--out", "backup.db"), ("restore", "backup.db", "--db", "reviews.db")


def work(client, ids):
    """Go through every kind of call that the journal records, and return all the answers."""
    answers = []
    for id in ids:
        name, held = f"r{id % 3}", {"id": id, "reviewer": f"r{id % 3}"}
        answers += submit(client, comment(id, id * 37 % 100 / 100, text=f"Text {id}"))
        if id % 2 and (item := claim(client, name)) is not None:
            path = {1: "/skip", 3: "/hand-back"}.get(id % 10, "")
            answers.append(
                client(f"/v1/reviews{path}", held | {"id": item} | ({} if path else {"violating": item % 3 > 0}))
            )
        extra = {0: ("/v1/views", {"id": id, "views": 9}), 4: ("/v1/appeals", {"id": id, "violating": False})}
        extra |= {8: (f"/v1/comments/{id}", None, "DELETE"), 12: ("/v1/model", {"model": f"model {id}"})}
        answers += [client(*extra[id % 14]).status] if id % 14 in extra else []
    return answers


def overturn(client, *ids):
    for id in ids:
        submit(client, comment(id, 0.9)), client("/v1/appeals", {"id": id, "violating": False})


@pytest.mark.parametrize("calls", [25, 10_000])
def test_a_restored_backup_goes_on_as_the_server_did(restartable, cli, clock, monkeypatch, calls):
    monkeypatch.setattr(journal, "CALLS_FOR_A_SNAPSHOT", calls)
    for name in ("_CALLS_FOR_EACH_WAITING", "_CALLS_FOR_EACH_RECENT"):
        monkeypatch.setattr(journal, name, 0)
    client = restartable.start("--audit-rate", 0.1, "--miss-rate", 0.2)
    work(client, range(60)), client("/v1/stats")
    assert "60 comments" in cli(*BACKUP).err and [file.name for file in Path().glob("*backup*")] == ["backup.db"]
    expected = work(client, range(60, 100)), client("/v1/stats")
    assert "Stop it first" in cli(*RESTORE).err and client("/v1/stats") == expected[1]
    [[commits]] = sql("SELECT count(*) FROM journal", "backup.db")
    assert commits < 25 if calls == 25 else commits > 100
    restartable.kill()
    assert cli(*RESTORE).status == 0 and sql("SELECT count(*) FROM comments", "reviews.db.before-restore-1") == [(100,)]
    assert os.name == "nt" or {Path(name).stat().st_mode & 0o777 for name in ("backup.db", "reviews.db")} == {0o600}
    client = restartable.start()
    assert (work(client, range(60, 100)), client("/v1/stats")) == expected


def test_a_backup_under_load_is_of_one_moment(restartable, cli):
    client = restartable.start(*REVIEWING_ALL)
    with ThreadPoolExecutor() as pool:
        load = pool.submit(overturn, Client(client.connection.port), *range(300))
        while stats(client, "appeals") < (20,):
            pass
        assert cli(*BACKUP).status == 0 and load.result() is None
    restartable.close()
    cli(*RESTORE)
    submitted, appeals = stats(client := restartable.start(), "submitted", "appeals")
    assert feed(client) == [(id, False) for id in range(appeals)] and submitted - appeals in (0, 1)


@pytest.mark.parametrize("restarts", [0, 1])
@pytest.mark.parametrize("seconds", [0, 60, -3600])
def test_no_copy_lets_the_feed_skip_an_entry_without_a_word(restartable, clock, restarts, seconds):
    for _ in range(restarts + 1):
        client = restartable.start(*REVIEWING_ALL)
    overturn(client, "a")
    restartable.close()
    shutil.copy("reviews.db", "plain.db")
    overturn(client := restartable.start(), "lost", "too")
    cursor = client("/v1/overturns").body["cursor"]
    client = restartable.start()
    assert feed(client, cursor) == [] and cursor < 2**53
    restartable.close()
    shutil.copy("plain.db", "reviews.db")
    clock.wrong_by = seconds
    overturn(client := restartable.start(), "b", "c", "d")
    refusal = client(f"/v1/overturns?after={cursor}")
    assert refusal.status == 409
    assert [id for id, _ in feed(client, re.search(r"after=(\d+)", refusal.body["detail"])[1])] == ["b", "c", "d"]


def test_a_restore_brings_back_no_erased_text_or_revoked_token_that_it_can_know_of(restartable, cli):
    tokens = [cli("reviewers", "add", name, "--db", "reviews.db").out.strip() for name in ("ana", "ben")]
    client = restartable.start(*REVIEWING_ALL)
    submit(client, comment("erased", text="A private remark", author="x"), comment("kept", text="Hello"))
    cli(*BACKUP), cli("reviewers", "remove", "ana", "--db", "reviews.db"), client("/v1/authors/x", method="DELETE")

    def restored():
        restartable.close()
        said, port = cli(*RESTORE).err, restartable.start().connection.port
        return said, [Client(port, token)("/v1/reviews/me").status for token in tokens]

    said, statuses = restored()
    assert "1 comment withdrawn" in said and statuses == [401, 200] and not is_stored("private")
    assert claim(restartable.client) == "kept" and standing(restartable.client, "erased", "status") == ("withdrawn",)
    restartable.close()
    Path("reviews.db").write_bytes(b""), Path("reviews.db.reviewers").unlink()
    said, statuses = restored()
    assert "erased after the backup are back" in said and "Revoke again" in said and statuses == [200, 200]


def test_a_damaged_or_foreign_backup_and_a_harmful_name_are_refused(restartable, cli):
    submit(restartable.start(*REVIEWING_ALL), *(comment(id, text="A remark. " * 50) for id in range(100)))
    cli(*BACKUP), restartable.close()
    good, before = Path("backup.db").read_bytes(), Path("reviews.db").read_bytes()
    for content, message in [
        (good[:-8192] + bytes(8192), "is damaged"),
        (good[: len(good) // 2], "is damaged"),
        (b"id,text\n" * 100, "not a database"),
        (b"", "is empty"),
    ]:
        Path("backup.db").write_bytes(content)
        assert message in cli(*RESTORE).err
    for out in ("reviews.db", "reviews.db-wal", "./reviews.db.token", "."):
        assert cli(*BACKUP[:-1], out).status == 1
    assert "no such file" in cli("restore", "other.db", "--db", "reviews.db").err
    assert Path("reviews.db").read_bytes() == before and not list(Path().glob(".*partial*"))
