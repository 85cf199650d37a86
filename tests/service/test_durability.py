"""Kills, restarts, a full disk, backups, the file's version, and deleting texts."""

import json
import shutil
import sqlite3
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from benchmarks.service import kills
from benchmarks.service.server import Client, Server
from moderation import ModerationError, Moderator
from tests.live.test_keeping import Whole
from tests.support import ROOT
from tests.support.service import REVIEWING_ALL, claim, comment, review, sql, stats, submit

FIXTURE = ROOT / "tests/fixtures/service-v1"


class Touchy(Whole):
    def arrive(self, comment):
        decision = super().arrive(comment)
        return decision if comment.values[0] != 0.13 else 1 / 0


def test_killed_under_load_it_loses_and_repeats_nothing_and_holds_its_file_alone(here, cli):
    Moderator.create(heads=["a"])  # It compiles once, for all the server's lives.
    with Server(here, *kills.OPTIONS) as server:
        witnesses = kills.under_kills(server, 3, 0.4)
        assert not any(kills.faults(server, witnesses).values())
        assert all(one.reviews for one in witnesses) and sum(one.interrupted for one in witnesses) >= 3
        (here / "link.db").symlink_to(server.db)
        for name in ("reviews.db", "link.db"):
            assert "Another server is using" in cli("serve", "--db", name, "--port", 0).err
        assert "Give another --port" in cli("serve", "--db", "other.db", "--port", server.port).err
        server.stop()
    assert sql("SELECT count(*) FROM journal") == [(0,)] and "Traceback" not in server.log.read_text()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can limit the size of another process's files")
def test_a_full_disk_is_an_error_that_changes_nothing(here):
    import resource

    twin = Moderator.create("colbacid(threshold=0.5)")
    with Server(here, "--policy", "colbacid(threshold=0.5)") as server:
        client = Client(server.port)
        submit(client, comment("before", 0.9)), twin.submit("before", {"a": 0.9})
        assert claim(client) == twin.next_for_review()
        usual = resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (Path("reviews.db-wal").stat().st_size, usual[1]))
        for reply in (client("/v1/comments", [comment("during"), comment("too")]), review(client, "before", True)):
            assert reply.status == 507 and "Nothing has changed" in reply.body["detail"]
        assert client("/v1/comments/during").status == 404 and submit(client, comment("before", 0.9))
        assert stats(client, "submitted", "reviews", "waiting", "handed_out") == (1, 0, 1, 1)
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, usual)
        assert review(client, "before", False).body["overturned"] == twin.record_review("before", False)
        assert submit(client, comment("during", 0.9))[0]["reason"] == twin.submit("during", {"a": 0.9}).reason
        assert submit(client, comment("too"))[0]["reason"] == client("/v1/comments/too").body["reason"]
    assert server.log.read_text().count("Error") == 1


def test_a_file_of_version_1_opens_whole_and_goes_on(serve, clock):
    with sqlite3.connect("reviews.db") as connection:
        connection.executescript((FIXTURE / "reviews.sql").read_text())
    connection.close()
    client, expected = serve(), json.loads((FIXTURE / "afterwards.json").read_text())
    paths = [*(f"/v1/comments/{id}" for id in range(30)), "/v1/overturns", "/v1/stats"]
    for path, then in zip(paths, [*expected["comments"], expected["overturns"], expected["stats"]], strict=True):
        assert client(path).body.items() >= then.items()
    assert [claim(client, name) for name in "wxyz"] == expected["claims"]


def test_a_journal_that_the_policy_cannot_repeat_loses_no_verdict(serving, capfd):
    with serving(*REVIEWING_ALL) as client:
        submit(client, comment("a"), comment("b"))
        review(client, claim(client), True)
        sql("VACUUM INTO 'backup.db'")
    sql("DELETE FROM journal WHERE CAST(events AS TEXT) LIKE '%hand_out%'", "backup.db")
    Path("backup.db").replace("reviews.db")
    with serving() as client:
        assert client("/v1/comments/a").body["violating"] and claim(client) == "b"
    assert "could not repeat 1 step" in capfd.readouterr().err


def test_a_users_class_is_served_and_its_fault_undoes_only_its_own_request(serving):
    options = "--policy", f"{__name__}:Touchy", "--params", "p.yaml"
    Path("p.yaml").write_text("policy: {threshold: 0.3}")
    with pytest.raises(ModerationError, match="Name the heads with --head"), serving(*options):
        pass
    with serving(*options, "--head", "a") as client, ThreadPoolExecutor(8) as pool:
        comments = [comment(id, 0.13 if id % 5 == 0 else 0.4) for id in range(40)]
        replies = list(pool.map(lambda one: Client(client.connection.port)("/v1/comments", one), comments))
        assert [reply.status for reply in replies] == [500, 200, 200, 200, 200] * 8
        assert "ZeroDivisionError" in replies[0].body["detail"] and replies[1].body["remove"]
    with pytest.raises(ModerationError, match="Give its class with --policy"), serving():
        pass
    with serving(*options) as client:
        assert sorted(claim(client, str(name)) for name in range(32)) == [id for id in range(40) if id % 5]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            ["--policy", "ai-only"],
            "with --policy calibrated, and keeps its policy. Leave --policy out to go on, or add --switch",
        ),
        (["--min-precision", 0.8], "with --min-precision 0.9,"),
        (["--miss-rate", 0.1], "without --miss-rate"),
        (["--head", "b"], "heads are a. Leave --head out, or add --switch"),
        (["--demo"], "holds real comments"),
        (["--lease-seconds", -1], "--lease-seconds must be a number"),
    ],
)
def test_a_file_keeps_its_policy_and_remembers_its_settings(serving, cli, clock, options, message):
    with serving("--min-precision", 0.9, "--head", "a", "--lease-seconds", 5):
        pass
    finished = cli("serve", "--db", "reviews.db", "--port", 0, *options)
    assert finished.status == 1 and message in finished.err
    with serving("--policy", "calibrated", "--audit-rate", 1) as client:
        assert submit(client, comment("c", 0))[0]["queued"] and stats(client, "min_precision") == (0.9,)
        assert client("/v1/reviews/claim", {"reviewer": "ana"}).body["lease_end"].endswith("00:05Z")


def test_a_foreign_newer_or_damaged_file_is_refused_and_left_as_it_is(serving, cli):
    with serving(*REVIEWING_ALL) as client:
        submit(client, comment("c"))
    Path("table.db").write_text("id,text\n" * 200)
    sql("CREATE TABLE theirs (a)", "theirs.db")
    for name, spoil in [
        ("newer", "PRAGMA user_version = 5"),
        ("edited", "UPDATE snapshot SET state = replace(state, '0.4', '0.5')"),
    ]:
        sql(spoil, shutil.copy("reviews.db", f"{name}.db"))
    Path("cut.db").write_bytes(Path("reviews.db").read_bytes()[:9000])
    foreign = "not a database of `moderation serve`"
    for name, message in {
        "table": foreign,
        "theirs": foreign,
        "newer": "version 5, newer",
        "edited": "damaged or edited",
        "cut": "Restore a backup",
    }.items():
        before = (file := Path(f"{name}.db")).read_bytes()
        assert message in cli("serve", "--db", file, "--port", 0).err and file.read_bytes() == before
        assert name == "edited" or message in cli("export", "--db", file, "--out", "log.csv").err


@pytest.mark.parametrize("options", [[], ["--switch", "--policy", "fixed-band"]])
def test_a_file_of_version_1_is_upgraded_with_a_switch_or_after_a_refused_first_start(serve, clock, options):
    with closing(sqlite3.connect("reviews.db")) as connection:
        connection.executescript((FIXTURE / "reviews.sql").read_text())
    for table in () if options else ("facts", "snapshot", "journal", "comments", "texts", "reviews", "overturns"):
        sql(f"DELETE FROM {table}")
    client = serve(*options)
    assert submit(client, {"id": "new", "scores": dict.fromkeys(stats(client, "heads")[0] or "a", 0.5)})
    assert stats(client, "submitted") == (31 if options else 1,) and sql("PRAGMA user_version") == [(4,)]
