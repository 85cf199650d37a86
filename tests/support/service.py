"""Short ways to ask the service, and to look at what it has stored."""

import sqlite3
from contextlib import closing
from pathlib import Path

from tests.support.clock import EVERYTHING

REVIEWING_ALL = "--policy", EVERYTHING


def comment(id, score=0.4, **more):
    return {"id": id, "scores": {"a": score}, **more}


def submit(client, *comments):
    reply = client("/v1/comments", list(comments))
    assert reply.status == 200, reply
    return reply.body


def claim(client, reviewer="ana"):
    reply = client("/v1/reviews/claim", {"reviewer": reviewer})
    assert reply.status in (200, 204), reply
    return reply.body["id"] if reply.body else None


def review(client, id, violating, reviewer="ana", **more):
    return client("/v1/reviews", {"id": id, "reviewer": reviewer, "violating": violating, **more})


def correct(client, id, violating, reviewer="ana", **more):
    return client("/v1/reviews/correct", {"id": id, "reviewer": reviewer, "violating": violating, **more})


def standing(client, id, *names):
    return tuple(map(client(f"/v1/comments/{id}").body.get, names))


def feed(client, after=0):
    return [(one["id"], one["remove"]) for one in client(f"/v1/overturns?after={after}&limit=1000").body["overturns"]]


def is_stored(content):
    """Return whether any of the service's files has these characters."""
    files = [file for file in Path().glob("reviews.db*") if not file.name.endswith(("-shm", ".reserve"))]
    return any(content.encode() in file.read_bytes() for file in files)


def stats(client, *names):
    return tuple(map(client("/v1/stats").body.get, names))


def sql(statement, file="reviews.db"):
    with closing(sqlite3.connect(file, isolation_level=None)) as connection:
        return connection.execute(statement).fetchall()


def verdict(client, id, violating, **more):
    reply = client("/v1/verdicts", {"id": id, "violating": violating, **more})
    assert reply.status == 200, reply
    return reply.body


def report(client, id, times=1, **more):
    replies = [client("/v1/reports", {"id": id, **more}) for _ in range(times)]
    assert replies[-1].status == 200, replies[-1]
    return replies[-1].body


def speaking(*formats):
    """Return the options of a server whose model reads a text's toxicity from the first decimal number in it."""
    Path("standin.py").write_text(STAND_IN)
    return "--model", "python:standin:score", *(f"--speak={name}" for name in formats)


STAND_IN = r"""
import re, time
from pathlib import Path

def score(texts):
    while any("wait" in text for text in texts) and not Path("go").exists():
        Path("waiting").touch()
        time.sleep(0.01)
    scores = [float((re.findall(r"0\.\d+", text) or [0.01])[0]) for text in texts]
    return {"toxic": scores, "insult": [one / 2 for one in scores], "obscene": [one / 4 for one in scores]}
"""
