"""What is erased is in none of the files, and what is not erased is whole."""

import re
from random import Random

import pytest

from moderation.service.storage import texts
from moderation.service.storage.database import empty_the_log, for_serving, insert
from tests.support.service import REVIEWING_ALL, claim, comment, is_stored, standing, stats, submit

NUMBERS = re.compile(rb"<(\d+)><\1>")


@pytest.mark.parametrize("seed", range(3))
def test_no_stray_copy_outlasts_appending_erasing_and_freeing(here, seed):
    random, kept, row = Random(seed), {}, 0
    with for_serving(here / "reviews.db") as connection:
        connection.execute("PRAGMA synchronous = OFF")
        for _ in range(12):
            new = {row + n: f"<{row + n}>" * random.choice([1, 2, 5, 20, 60, 200, 900]) for n in range(1, 400)}
            insert(
                connection,
                "texts",
                [texts.row_for(at, at, {"text": text, "author": f"<{at}>"}) for at, text in new.items()],
            )
            kept, row = kept | new, max(new)
            texts.erase_older(connection, before := min(kept) + random.randrange(200), 2**30)
            while texts.free_erased(connection, 20_000):
                pass
            kept = {at: text for at, text in kept.items() if at >= before}
            for at in {*random.sample(list(kept), 150), *list(kept)[:40]}:
                texts.erase(connection, at, at)
                del kept[at]
            empty_the_log(connection)
            assert set(map(int, NUMBERS.findall((here / "reviews.db").read_bytes()))) == kept.keys()
        assert dict(connection.execute("SELECT row, text FROM texts WHERE kept").fetchall()) == kept
        assert connection.execute("SELECT min(row) FROM texts").fetchone()[0] > min(kept) - 300 > 500


def test_one_request_erases_an_author_and_nobody_else(serve, eventually, monkeypatch):
    monkeypatch.setattr(texts, "crc32", len)  # Both authors fall into one bucket.
    client = serve(*REVIEWING_ALL)

    def by(id, author):
        return comment(id, author=author, **{field: f"The {field} of {author}" for field in ("text", "url", "context")})

    submit(client, by(1, "u/gone"), by(2, "u/kept"), by(3, "u/gone"), comment(4, author=7))
    assert claim(client) == 1 and is_stored("The url of u/gone")
    assert [client("/v1/authors/u%2Fgone", method="DELETE").body["erased"] for _ in "ab"] == [2, 0]
    eventually(lambda: not is_stored("u/gone"))
    assert standing(client, 3, "author", "url", "context", "text", "status") == (None, None, None, None, "withdrawn")
    assert standing(client, 2, "author", "context") == ("u/kept", "The context of u/kept") and claim(client) == 2
    assert client("/v1/authors/7", method="DELETE").body == {"erased": 1} and stats(client, "waiting") == (1,)
    assert submit(client, by(1, "u/gone")) and not is_stored("u/gone")


def test_an_old_or_withdrawn_text_is_in_no_file_and_an_edit_of_it_is_still_noticed(
    serve, clock, eventually, monkeypatch
):
    monkeypatch.setattr(texts, "_ROWS_AT_ONCE", 2)
    client = serve(*REVIEWING_ALL, "--keep-text-seconds", 100)
    first = submit(client, *(comment(id, text="An old remark. " * 10**id, author="An old author") for id in range(4)))
    clock.now += 50
    submit(client, comment("new", text="A new remark"), comment("deleted", text="A deleted remark"))
    assert all(map(is_stored, ["An old", "A new", "A deleted"]))
    client("/v1/comments/deleted", method="DELETE")
    eventually(lambda: not is_stored("A deleted"))
    clock.now += 51
    eventually(lambda: not is_stored("An old"))
    assert is_stored("A new") and standing(client, 0, "text", "status") == (None, "expired")
    assert submit(client, comment(0, text="An old remark. ")) == first[:1] and claim(client) == "new"
    assert [client("/v1/comments", comment(id, text="Edited")).status for id in (0, "deleted")] == [409, 409]
