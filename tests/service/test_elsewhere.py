"""Verdicts that were made in another tool, readers' reports, and another service's response as the scores."""

import json
from pathlib import Path
from random import Random

import numpy as np
import pandas as pd
import pytest

from benchmarks.platforms import bias
from moderation import ModerationError, Moderator
from moderation.reading import read_scores
from tests.support import ROOT
from tests.support.service import (
    REVIEWING_ALL,
    claim,
    comment,
    correct,
    feed,
    is_stored,
    report,
    review,
    speaking,
    sql,
    standing,
    stats,
    submit,
    verdict,
)
from tests.support.streams import calibrated_table

BAND = "--policy", "fixed-band(band=[0.3, 0.7])"
STRICT = "--policy", "calibrated(beta=0.001, calibrated_without=[exploration])"
"""This queues a comment only if the queue is empty."""


def risk(client, score=0.4):
    return client("/v1/risk", {"scores": {"a": score}}).body["risk"]


def test_a_verdict_needs_no_claim_and_teaches_what_a_review_would(restartable):
    client, twin = restartable.start(), Moderator.create()
    for id, score in enumerate(np.random.default_rng(0).random(40).tolist()):
        assert submit(client, comment(id, score))[0]["risk"] == twin.submit(id, {"a": score}).risk
        overturned = twin.record_review(twin.next_for_review(), score > 0.3)
        expected = {"id": id, "overturned": overturned, "removed_now": score > 0.3, "learnt": True}
        assert verdict(client, id, score > 0.3) == verdict(client, id, score > 0.3) == expected
    restartable.kill()
    client = restartable.start()
    assert risk(client) == twin.risk({"a": 0.4}) and stats(client, "reviews") == (40,)
    submit(client, comment("held"))
    assert claim(client) == "held" and verdict(client, "held", True, reviewer="ben")["learnt"]
    assert review(client, "held", False).status == 409 and standing(client, "held", "status") == ("reviewed",)
    bodies = {"id": "none"}, {"text": "none"}, {}, {"id": 1, "text": "both"}
    assert [client("/v1/verdicts", one | {"violating": True}).status for one in bodies] == [404, 404, 422, 422]


@pytest.mark.parametrize("which", ["queued", "all"])
def test_a_verdict_on_another_comment_stands_but_teaches_and_labels_only_if_asked_to(restartable, cli, capsys, which):
    client, from_all = restartable.start(*STRICT, "--learn-from", which), which == "all"
    assert [one["queued"] for one in submit(client, comment("first", views=9), comment("other", views=2))] == [1, 0]
    before = risk(client := restartable.start())
    assert verdict(client, "other", True) == {
        "id": "other",
        "overturned": True,
        "removed_now": True,
        "learnt": from_all,
    }
    assert (risk(client) > before) == from_all and feed(client) == [("other", True)]
    before = risk(client)
    assert not verdict(client, "other", True, reviewer="ben")["learnt"] and risk(client) == before
    said = cli("export", "--db", "reviews.db", "--out", "log.csv").err
    assert pd.read_csv("log.csv")["label"].notna().sum() == from_all != ("no fair sample" in said)
    client = restartable.start("--switch", "--policy", "colbacid(threshold=0.5)")
    assert f"learnt from {int(from_all)} stored" in capsys.readouterr().err and stats(client, "waiting") == (1,)


def test_a_change_of_mind_corrects_the_verdict_and_later_overrules_it(serving, clock):
    with serving() as client:
        submit(client, comment("c")), verdict(client, "c", False)
        right = risk(client)
    for file in Path().glob("reviews.db*"):
        file.unlink()
    with serving() as client:
        submit(client, comment("c")), verdict(client, "c", True)
        assert verdict(client, "c", False) == verdict(client, "c", False) and risk(client) == right
        clock.now += 901
        assert [verdict(client, "c", one)["removed_now"] for one in (True, True, False)] == [True, True, False]
        kinds = [one["kind"] for one in standing(client, "c", "verdicts")[0]]
        assert kinds == ["elsewhere", "correction", "appeal", "appeal"] and risk(client) == right
        assert [one for _, one in feed(client)] == [True, False, True, False]


def test_it_is_final_even_if_reviewers_err_or_its_copies_were_judged_otherwise(serve):
    client = serve("--miss-rate", 0.3, "--false-alarm-rate", 0.1)
    submit(client, comment("sure", 0.999), comment("unsure", 0.15))
    assert not verdict(client, "sure", False)["removed_now"] and verdict(client, "unsure", True)["removed_now"]
    assert stats(client, "waiting") == (0,)
    assert not verdict(client, "unsure", False)["removed_now"] and stats(client, "waiting") == (0,)
    submit(client, *(comment(id, 0.45, group="g") for id in range(6)))
    for id in range(3):
        verdict(client, id, True)
    assert not verdict(client, 3, False)["removed_now"] and verdict(client, 4, True)["removed_now"]
    assert [standing(client, id, "removed_now")[0] for id in range(6)] == [True, True, True, False, True, True]


@pytest.mark.parametrize("hands_out", [False, True])
def test_a_users_class_gets_each_verdict_on_what_it_queued_as_its_contract_says(serve, hands_out):
    Path("mine.py").write_text(
        "class Mine:\n"
        "    def __init__(self, context): self.queue, self.out, self.learnt = [], [], 0\n"
        "    def arrive(self, comment):\n"
        "        self.queue += [comment.job] * bool(comment.largest_score() < 0.5)\n"
        "        return self.learnt >= 3, comment.largest_score() < 0.5\n"
        "    def next_review(self): return self.queue[0] if self.queue else None\n"
        "    def withdraw(self, job): self.queue.remove(job)\n"
        "    def state(self): return vars(self)\n"
        "    def restore(self, state): vars(self).update(state)\n"
        "    def learn(self, comment, violating):\n"
        "        assert comment.job in self.out or comment.job == self.queue.pop(0)\n"
        "        self.learnt += 1\n"
        + "    def hand_out(self, job): assert job == self.queue[0]; self.out.append(self.queue.pop(0))\n"
        * hands_out
    )
    mine = "--policy", "mine:Mine", "--head", "a"
    with pytest.raises(ModerationError, match="Give --learn-from queued"):
        serve(*mine, "--learn-from", "all")
    submit(client := serve(*mine), comment(0), comment(1), comment(2), comment(3, 0.9))
    assert [verdict(client, id, True)["learnt"] for id in (3, 2, 1)] == [False, True, True]
    assert review(client, claim(client), True).body["id"] == 0 and submit(client, comment(4))[0]["remove"]
    assert client("/v1/reports", {"id": 3}).status == 409


@pytest.mark.parametrize(
    ("options", "with_ids", "is_seen"),
    [([], False, False), ([], True, True), (["--shadow"], True, False), (["--coral-queued=hold"], False, True)],
)
def test_a_queue_that_the_moderators_do_not_see_moves_on_and_teaches_only_a_fair_sample(
    serve, options, with_ids, is_seen
):
    client = serve(*STRICT, *speaking("openai", "coral"), *options)

    def send(*texts):
        if with_ids:
            return [one["id"] for one in submit(client, *({"id": text, "text": text} for text in texts))]
        return [one["comment_id"] for one in client("/v1/moderations", {"input": texts}).body["results"]]

    first, *others = send("0.4", *map(str, range(20)))
    verdict(client, others[0], True)
    assert [standing(client, id, "queued")[0] for id in send("next-0.4", "last-0.4")] == [not is_seen, False]
    assert claim(client) == first and verdict(client, first, True)["learnt"] == is_seen


def test_the_signs_of_a_fair_sample_outlast_a_restart(restartable):
    options = *speaking("openai"), *REVIEWING_ALL
    (client := restartable.start(*options))("/v1/moderations", {"input": list("abcdefghi")})
    verdict(client, None, False, text="a")
    client = restartable.start(*options)
    assert [verdict(client, None, False, text=text)["learnt"] for text in "bc"] == [False, True]


def test_in_shadow_a_team_that_follows_the_queue_teaches(serve):
    submit(client := serve(*STRICT, "--shadow"), comment("queued"), *(comment(id, 0) for id in range(20)))
    assert verdict(client, "queued", True)["learnt"]


def test_readers_reports_mislead_a_policy_that_learns_from_all_and_not_the_usual_one():
    table = calibrated_table(0, 6000)

    def excess(team, from_all):
        return bias.risks_in(table, bias.TEAMS[team], from_all, 0)[3000:].mean() / table["label"][3000:].mean()

    for team in ("the queue at 2%, and reports", "risks above 0.5, and reports", "only reports"):
        assert excess(team, False) < 1.3 and excess(team, True) > 1.7
    assert excess("everything", True) == pytest.approx(1, abs=0.1)


def test_reports_get_every_other_review_by_their_worth_and_keep_nothing_out_of_the_queue(restartable):
    client = restartable.start(*BAND)
    submit(client, comment("p"), comment("q"), comment("once", 0), comment("thrice", 0), comment("risky", 0.2))
    submit(client, comment("seen", 0, views=10), comment("appeal", 0.92), comment("same", 0))
    report(client, "once"), report(client, "risky"), report(client, "seen"), report(client, "appeal")
    assert report(client, "thrice", 3) == {"id": "thrice", "queued": True, "reports": 3}
    assert report(client, "same", 5, reporter="reader-17")["reports"] == 1 and not is_stored("reader-17")
    order = []
    for turn in range(8):
        client = restartable.start() if turn % 3 == 1 else client
        order.append(claim(client))
        review(client, order[-1], False)
    assert order == ["seen", "p", "risky", "q", "thrice", "appeal", "once", "same"]
    assert feed(client) == [("appeal", False)] and stats(client, "reports", "queued") == (8, 8)


def test_a_reported_comment_teaches_nothing_and_takes_no_room_in_the_policys_queue(restartable):
    client = restartable.start(*STRICT)
    submit(client, comment("first"), comment("other")), review(client, claim(client), False), report(client, "other")
    assert submit(client, comment("next"))[0]["queued"]
    client("/v1/comments/next", method="DELETE")
    client = restartable.start()
    assert submit(client, comment("last"))[0]["queued"]
    before = risk(client)
    assert (
        claim(client) == "other" and client("/v1/reviews/hand-back", {"id": "other", "reviewer": "ana"}).status == 204
    )
    assert claim(client, "ben") == "last" and review(client, claim(client), True).body["removed_now"]
    assert risk(client) == before and sql("SELECT unasked FROM reviews") == [(0,), (1,)]


def test_a_reported_comment_that_is_handed_back_waits_for_the_turn_of_reports_again(serve):
    submit(client := serve(*BAND), comment("reported", 0)), report(client, "reported")
    submit(client, comment("p"), comment("q"))
    client("/v1/reviews/hand-back", {"id": claim(client), "reviewer": "ana"})
    assert [claim(client, name) for name in "abc"] == ["p", "reported", "q"]


def test_a_reported_copy_does_not_stand_for_its_group_and_only_one_copy_teaches(serve):
    client = serve(*STRICT, "--learn-from", "all")
    submit(client, comment("first"), comment(0, group="g")), report(client, 0)
    submit(client, *(comment(id, group="g") for id in range(1, 50))), report(client, 49)
    assert submit(client, comment(50, group="g"))[0]["queued"]  # The group is now large.
    client("/v1/comments/50", method="DELETE"), submit(client, comment(51, group="h"), comment(52, group="h"))
    submit(client, comment(53, group="g")), client("/v1/comments/53", method="DELETE")
    assert stats(client, "waiting") == (4,) and [verdict(client, id, True)["learnt"] for id in (51, 52)] == [
        True,
        False,
    ]


def test_an_appeal_against_a_verdict_goes_to_another_reviewer_but_only_once(serve):
    client = serve(*REVIEWING_ALL, "--always-review", "a=0.9")
    submit(client, comment("c")), review(client, claim(client), True)
    assert report(client, "c")["queued"] and claim(client) is None
    submit(client, comment("required", 0.95))
    assert claim(client, "cy") == "required" and claim(client, "ben") == "c"
    assert review(client, "c", False, "ben").body["overturned"] and not report(client, "c")["queued"]
    submit(client, *map(comment, ("undone", "ruled", "gone")))
    for _ in range(3):
        review(client, claim(client), True)
    report(client, "undone"), correct(client, "undone", False)
    client("/v1/appeals", {"id": "ruled", "violating": True}), client("/v1/comments/gone", method="DELETE")
    assert not (report(client, "ruled")["queued"] or report(client, "gone")["queued"] or claim(client, "ben"))


def test_a_wave_of_reports_pushes_out_only_the_least_reported(serve, monkeypatch):
    monkeypatch.setattr("moderation.live.reported.MOST_REPORTED", 3)
    submit(client := serve(*BAND), comment("own"), *(comment(id, 0) for id in range(9)))
    report(client, "own"), report(client, 0, 2)
    assert all(report(client, id)["queued"] for id in range(1, 9))
    assert [id for id in ["own", *range(9)] if standing(client, id, "status") == ("waiting",)] == ["own", 0, 7, 8]


@pytest.mark.parametrize(
    "options",
    [
        "--learn-from all --miss-rate 0.3 --false-alarm-rate 0.1 --min-precision 0.6 --audit-rate 0.2",
        "--policy colbacid(threshold=0.5,beta=5) --shadow --always-review a=0.9",
        "--policy calibrated(beta=5) --miss-rate 0.3 --false-alarm-rate 0.1",
    ],
)
def test_any_walk_survives_kills_and_switches_and_the_feed_tells_what_stands(restartable, clock, options):
    options = [*options.split(), "--expire-seconds", 3000]
    client, random, told, held = restartable.start(*options), Random(1), {}, {}
    for step in range(900):
        id, name, violating = random.choice([*told] or [0]), random.choice(["ana", "ben", "cy"]), random.random() < 0.5
        match random.choices("svrcjxkaw", [5, 3, 4, 4, 4, 2, 1, 0.3, 0.3])[0] if told else "s":
            case "s":
                body = comment(step, random.random(), group=random.choice([None, None, "g", f"h{step // 100}"]))
                told[step] = submit(client, body)[0]["remove"]
            case "v":
                is_first = not standing(client, id, "verdicts")[0]
                assert verdict(client, id, violating, reviewer=name)["removed_now"] == violating or not is_first
            case "r":
                report(client, id)
            case "c":
                held[name] = claim(client, name)
            case "j" if held.get(name) is not None:
                assert review(client, held[name], violating, name).status in (200, 409)
            case "x" if held.get(name) is not None:
                assert correct(client, held[name], violating, name).status in (200, 409)
            case "k" if held.get(name) is not None:
                assert client("/v1/reviews/skip", {"id": held[name], "reviewer": name}).status == 204
            case "a":
                assert client("/v1/appeals", {"id": id, "violating": violating}).status == 200
            case "w":
                assert client(f"/v1/comments/{id}", method="DELETE").status == 200
        clock.now += random.choice([0, 5, 40])
        if step % 300 == 150:
            before = client("/v1/stats").body, risk(client)
            restartable.kill()
            client = restartable.start(*options)
            assert (client("/v1/stats").body, risk(client)) == before
        elif step == 700:
            client = restartable.start(*(options := [*options, "--switch", "--horizon", 999, "--head", "a"]))
    if "--shadow" in options:
        assert not feed(client) and not any(told.values())
    else:
        assert told | dict(feed(client)) == {id: standing(client, id, "removed_now")[0] for id in told}
    clock.now += 3001
    for name in "uvw":
        while (id := claim(client, name)) is not None:
            assert review(client, id, True, name).status == 200
    assert stats(client, "waiting") == (0,)


@pytest.mark.parametrize("file", ["perspective.jsonl", "openai_responses.jsonl"])
def test_a_raw_response_gives_the_scores_that_the_reader_finds_in_a_file_of_them(serve, file):
    client, table = serve(), read_scores(path := ROOT / "tests/fixtures/inputs" / file)
    rows = [json.loads(line) for line in path.read_text().splitlines()[:5]]
    submit(client, *({"id": id, "scores": row} for id, row in enumerate(rows)))
    found = pd.DataFrame([standing(client, id, "scores")[0] for id in range(5)])
    assert found.to_dict("list") == {head: pytest.approx(scores[:5]) for head, scores in table.heads.items()}


def test_a_response_that_is_no_one_comments_scores_is_refused(serve):
    client, result = serve(), {"flagged": True, "category_scores": {"hate": 0.5, "illicit": None, "a/b": 0, "a_b": 0}}
    assert client("/v1/comments", {"id": 0, "scores": result}).status == 200 and stats(client, "heads") == (
        ["hate", "a/b"],
    )
    for scores, words in [
        ({"results": [result, result]}, "several scores for hate"),
        ({"category_scores": {"hate": 7}}, "less than or equal to 1"),
        ({"category_scores": {"hate": True}}, "is no number"),
        ({"category_scores": dict.fromkeys(map(str, range(10_001)), 0)}, "over 10,000 values"),
        ({"error": {"code": 400}}, "valid number"),
    ]:
        assert words in client("/v1/comments", {"id": 1, "scores": scores}).body["detail"]


def test_an_audit_counts_only_if_its_verdict_is_in_a_fair_sample(serve):
    client = serve("--shadow", "--audit-rate", 1, "--policy", "ai-only")
    submit(client, *(comment(id, 0.9) for id in range(20))), client("/v1/comments/0", method="DELETE")
    verdict(client, 1, True), verdict(client, 0, True), verdict(client, 2, False)
    assert stats(client, "audits", "audited_precision") == (1, 1.0)


def test_a_correction_ends_the_reports_against_the_verdict_and_leaves_nothing_in_the_policys_queue(restartable):
    submit(client := restartable.start(*STRICT), comment("first"), comment("c"))
    verdict(client, "first", True), verdict(client, "c", True), report(client, "c"), verdict(client, "c", False)
    restartable.close()
    assert json.loads(sql("SELECT state FROM snapshot")[0][0])["state"]["parts"]["admission"]["queue"] == []
