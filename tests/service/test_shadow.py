"""Shadow mode: the policy decides and learns, and the platform is told to keep everything."""

import numpy as np
import pandas as pd

from benchmarks.platforms.callers import analyze, values_in
from moderation import Moderator
from tests.support.service import (
    REVIEWING_ALL,
    claim,
    comment,
    feed,
    review,
    speaking,
    standing,
    stats,
    submit,
    verdict,
)


def test_it_decides_and_learns_as_ever_and_removes_nothing(serve):
    client, twin = serve("--shadow", "--min-precision", 0.6), Moderator.create(min_precision=0.6)
    for id, score in enumerate(np.random.default_rng(0).random(400).tolist()):
        [answer], decision = submit(client, comment(id, score)), twin.submit(id, {"a": score})
        assert (answer["would_remove"], answer["queued"], answer["risk"]) == decision[:3] and not answer["remove"]
        assert submit(client, comment(id, score)) == [answer] and answer["reason"].endswith(decision.reason)
        if id % 3 == 0 and (item := claim(client)) is not None:
            twin.record_review(twin.next_for_review("ana"), item % 10 > 0, "ana"), twin.overturns()
            reply = review(client, item, item % 10 > 0).body
            assert not (reply["remove"] or reply["removed_now"])
    assert min(stats(client, "removed", "removed_late", "overturned")) > 0 and feed(client) == []


def test_the_overview_counts_where_the_ai_and_the_team_agree(restartable, cli):
    submit(client := restartable.start(*REVIEWING_ALL), comment("live", 0.9))
    client = restartable.start("--shadow")
    assert verdict(client, "live", False) and stats(client, "shadow", "shadow_agreement") == (True, None)
    cases = [(0.1, False)] * 4 + [(0.9, True)] * 3 + [(0.9, False)] * 2 + [(0.1, True)]
    for id, (score, violating) in enumerate(cases):
        submit(client, comment(id, score), comment(f"unjudged {id}", score))
        verdict(client, id, not violating, reviewer="first")
        assert verdict(client, id, violating)["removed_now"] == violating
    counts = {"both_keep": 4, "both_remove": 3, "only_ai_removes": 2, "only_team_removes": 1}
    assert stats(client, "shadow_agreement", "shadow_verdicts") == (0.7, counts) and feed(client) == [("live", False)]
    assert "moderation_shadow_agreement 0.7" in client("/metrics").body
    cli("export", "--db", "reviews.db", "--out", "log.csv")
    assert pd.read_csv("log.csv")[["shadow", "removed", "removed_now"]].sum().tolist() == [20, 11, 4]


def test_after_the_shadow_only_a_verdict_removes_a_comment_that_came_in_it(restartable, capfd):
    client = restartable.start("--shadow", *REVIEWING_ALL)
    first = submit(client, *(comment(id, 0.9) for id in ("upheld", "appealed", "left")))
    assert not client("/v1/appeals", {"id": "left", "violating": True}).body["removed_now"]
    client = restartable.start()
    assert (
        "the last start had --shadow" in capfd.readouterr().err and submit(client, comment("upheld", 0.9)) == first[:1]
    )
    assert review(client, claim(client), True).body["removed_now"] and submit(client, comment("new", 0.9))[0]["remove"]
    assert client("/v1/appeals", {"id": "appealed", "violating": True}).body["removed_now"]
    assert feed(client) == [("upheld", True), ("appealed", True)] and standing(client, "left", "removed_now") == (
        False,
    )


def test_no_other_format_tells_of_a_removal(serve):
    client = serve("--shadow", *speaking("perspective", "openai"))
    assert set(values_in(analyze(client, "0.99", "TOXICITY", "LIKELY_TO_REJECT")).values()) == {0}
    [result] = client("/v1/moderations", {"input": "0.999"}).body["results"]
    assert not result["flagged"] and stats(client, "removed") == (2,)
