"""A corrected verdict leaves all as the right one would have, and is no appeal."""

import json
from pathlib import Path
from random import Random

import numpy as np
import pytest

from moderation.live.policy_spec import PolicySpec
from moderation.live.queue_settings import QueueSettings
from moderation.service.state import desk as service_desk
from moderation.service.state.desk import CORRECTION_SECONDS, ServiceDesk
from tests.live.test_keeping import Whole
from tests.support.clock import ERRING, EVERYTHING
from tests.support.service import REVIEWING_ALL, claim, comment, correct, feed, review, standing, stats, submit

POLICIES = [
    ("colbacid(threshold=0.5)", {}),
    ("colbacid-ridge", {}),
    ("static-threshold(threshold=0.5)", {}),
    (EVERYTHING, {}),
    ("calibrated", {}),
    ("calibrated", {"min_precision": 0.6}),
    ("calibrated", {"miss_rate": 0.3, "false_alarm_rate": 0.1}),
    ("calibrated", ERRING),
    ("calibrated-text", {"miss_rate": 0.3}),
]


class Told(Whole):
    def correct_verdict(self, comment, violating):
        Path("told").write_text(f"{comment.job} {violating}")


def desk_for(policy, conditions, audit_rate=0.2):
    return ServiceDesk.opened(
        PolicySpec.chosen(policy, 1000, None, conditions), QueueSettings(audit_rate=audit_rate), "ab", None
    )


def reloaded(desk):
    again = ServiceDesk.restored(json.loads(json.dumps(desk.saved())), desk.now)
    again.advance(desk.now)
    return again


def numbers_in(state):
    """The scratch space and the table of inputs hold whatever was worked out last, and a queue has no order."""
    if isinstance(state, dict):
        kept = sorted(state.keys() - {"scratch", "gain", "table", "bins", "service", "settings", "policy"})
        return [one for key in [*kept, *(["policy"] if "lengths" in state else [])] for one in numbers_in(state[key])]
    return [one for part in state for one in numbers_in(part)] if isinstance(state, list | tuple) else [state]


@pytest.mark.parametrize(("policy", "conditions"), POLICIES)
def test_a_desk_that_corrects_each_wrong_key_is_like_one_that_had_none(policy, conditions):
    right, slipping, random = desk_for(policy, conditions), desk_for(policy, conditions), Random(0)
    removed, chances, changes = {}, {}, 0
    for id in range(500):
        chances[id], vector = random.random(), np.random.default_rng(id).normal(size=8)
        for desk in (right, slipping):
            desk.advance(20.0 * id)
            removed[id] = desk.submit(id, {"a": chances[id], "b": chances[id] / 2}, vector).remove
        held = [desk.hand_out(f"r{id % 4}") for desk in (right, slipping)]
        if held[0]:
            item = held[0].id
            assert held[1].id == item
            violating = random.random() < chances[item] ** 0.5
            wrongly_removed = removed[item] != slipping.review(item, not violating, f"r{id % 4}")
            removed[item] ^= right.review(item, violating, f"r{id % 4}")
            slipping = reloaded(slipping) if id % 50 == 0 else slipping
            changed = slipping.correct(item, violating, wrongly_removed, False, False)
            assert (wrongly_removed != changed) == removed[item]
            changes += changed
    assert changes > 50 and right.stats().audits > 10
    assert numbers_in(slipping.saved()) == pytest.approx(numbers_in(right.saved()), abs=1e-7)


@pytest.mark.parametrize("policy", ["calibrated", "calibrated-text", "colbacid(threshold=0.5)", "colbacid-ridge"])
@pytest.mark.parametrize("wrong", [3, 140, 1000])
def test_a_late_correction_teaches_what_the_right_verdict_would_have(policy, wrong, monkeypatch):
    """In between come other verdicts, the shaping of a prior, a new model or an alarm, and a restart."""
    monkeypatch.setattr(service_desk, "MOST_CORRECTABLE", 35)
    desks, random = [desk_for(policy, {}, audit_rate=1) for _ in range(3)], Random(1)
    for id in range(wrong + 30):
        score, vector = random.random() ** (1 if id < 700 else 9), np.random.default_rng(id).normal(size=8)
        violating = random.random() < score
        if id == wrong:
            right = violating
        for number, desk in enumerate(desks):
            if id == 150 and desk.spec.follows_changes:
                desk.announce_change()
            desk.advance(id)
            desk.submit(id, {"a": score, "b": 0.3}, vector)
            desk.review(desk.hand_out("ana").id, violating != (number > 0 and id == wrong), "ana")
    desks[1] = reloaded(desks[1])
    desks[1].correct(wrong, right, not right, False, False)
    exact, corrected, uncorrected = ([desk.risk({"a": a / 9, "b": 0.3}, vector) for a in range(10)] for desk in desks)
    assert corrected == pytest.approx(exact, abs=1e-12) != uncorrected


def test_a_late_correction_of_an_audit_puts_the_floors_evidence_right():
    desks = [desk_for("calibrated(calibrated_without=[learning])", {"min_precision": 0.6}, 0) for _ in range(3)]
    for number, desk in enumerate(desks):
        for id in range(200):
            desk.advance(id)
            desk.submit(id, {"a": 0.97, "b": 0.1})
            if held := desk.hand_out("ana"):
                desk.review(held.id, True, "ana")
        for id in range(200, 240):
            desk.submit(id, {"a": 0.97, "b": 0.1})
        audits = [desk.hand_out("ana") for _ in range(5)]
        assert all(one.is_an_audited_removal for one in audits)
        for place, one in enumerate(audits):
            desk.review(one.id, place % 2 == 1 and (number == 0 or place != 1), "ana")
    desks[1].correct(audits[1].id, True, False, False, False)
    exact, corrected, uncorrected = (desk.saved()["parts"]["floor"] for desk in desks)
    for part in ("trial", "account"):
        assert numbers_in(corrected[part]) == pytest.approx(numbers_in(exact[part])) != numbers_in(uncorrected[part])


def test_a_correction_from_the_wrong_key_to_the_history(restartable, clock):
    client = restartable.start(*REVIEWING_ALL, "--audit-rate", 1, "--rule", "Spam", "--rule", "Threat")
    submit(client, comment("c", 0.9, text="Rude"))
    assert "no verdict" in correct(client, "c", True).body["detail"]
    assert "Spam, Threat" in review(client, claim(client), False, reason="Other").body["detail"]
    assert review(client, "c", False).body["overturned"] and stats(client, "audited_precision") == (0,)
    restartable.kill()
    client, clock.now = restartable.start(), clock.now + CORRECTION_SECONDS
    assert correct(client, "c", True, "ben").status == 409 and correct(client, "c", True, reason="Other").status == 422
    first = correct(client, "c", True, reason="Spam")
    assert first == correct(client, "c", True, reason="Spam") and first.body["overturned"] and first.body["removed_now"]
    assert not correct(client, "c", True, reason="Threat").body["overturned"]
    assert [
        (one["remove"], one["cause"], one.get("correction")) for one in client("/v1/overturns").body["overturns"]
    ] == [
        (False, "review", None),
        (True, "review", True),
    ]
    assert stats(client, "reviews", "overturned", "appeals", "corrections", "audited_precision") == (1, 0, 0, 1, 1)
    assert standing(client, "c", "violating", "removed_now", "appealed", "reviews") == (True, True, False, 1)
    assert client("/v1/reviews/recent", {"reviewer": "ana"}).body["verdicts"] == [
        {"id": "c", "text": "Rude", "violating": True, "reason": "Threat", "removed_now": True}
    ]
    clock.now += 1
    assert "over 15 minutes" in correct(client, "c", False).body["detail"]
    client("/v1/appeals", {"id": "c", "violating": False, "reviewer": "lea"})
    assert [tuple(one.values())[:4] for one in standing(client, "c", "verdicts")[0]] == [
        ("review", "ana", False, None),
        ("correction", "ana", True, "Spam"),
        ("correction", "ana", True, "Threat"),
        ("appeal", "lea", False, None),
    ]


def test_an_appeal_outlasts_a_correction_and_the_reply_says_so(serve):
    client = serve(*REVIEWING_ALL)
    submit(client, comment("c", 0.9))
    review(client, claim(client), True), client("/v1/appeals", {"id": "c", "violating": True})
    for _ in "twice":
        client("/v1/appeals", {"id": "c", "violating": True, "reviewer": "lea", "reason": "Spam"})
    assert [one["reason"] for one in standing(client, "c", "verdicts")[0]] == [None, None, "Spam"]
    reply = correct(client, "c", False).body
    assert (reply["overturned"], reply["removed_now"], reply["overruled_by"]) == (False, True, "appeal") and not feed(
        client
    )


def test_a_correction_may_ask_for_a_second_opinion_or_call_one_off(serve, clock):
    client = serve("--miss-rate", 0.4, "--false-alarm-rate", 0.001, "--expire-seconds", 500)
    submit(client, comment("old", 0.7))
    assert not review(client, claim(client), True).body["second_opinion"]
    clock.now += 100
    submit(client, comment("new", 0.7))
    assert correct(client, "old", False).body["second_opinion"] and stats(client, "backlog_age_seconds") == (100,)
    assert {claim(client, "ben"), claim(client, "cy")} == {"old", "new"} and claim(client) is None
    assert not correct(client, "old", True).body["second_opinion"] and stats(client, "waiting", "handed_out") == (1, 1)
    correct(client, "old", False), review(client, claim(client, "di"), True, "di")
    assert "another reviewer has judged" in correct(client, "old", True).body["detail"]
    client("/v1/comments/old", method="DELETE")
    assert not correct(client, "old", False, "di").body["second_opinion"] and stats(client, "waiting") == (1,)
    holder = next(name for name in ("ben", "cy") if claim(client, name) == "new")
    assert review(client, "new", False, holder).body["second_opinion"]
    clock.now += 501
    assert not any(correct(client, "new", verdict, holder).body["second_opinion"] for verdict in (True, False))
    assert stats(client, "waiting", "expired") == (0, 1)


def test_a_users_class_is_told_if_it_asks(serve):
    Path("p.yaml").write_text("policy: {threshold: 0.3}")
    client = serve("--policy", f"{__name__}:Told", "--params", "p.yaml", "--head", "a")
    submit(client, comment("c"))
    review(client, claim(client), True)
    assert correct(client, "c", False).body["overturned"] and Path("told").read_text() == "0 False"
