"""A user's own policy: named on the command line, in params.yaml and from Python, and held to the contract."""

import json

import pytest

import moderation
from moderation import theory
from tests.support import ROOT
from tests.support.instances import instance_of

SOURCE = (ROOT / "experiments/examples/above_half.py").read_text()
BREAKS = [
    ("comment.exceeds(0.5)", "__import__('random').random() < 0.5", "Two fresh policies"),
    ("return self.waiting[0] if", "self.waiting.rotate()\n        return self.waiting[0] if", "Calling next_review"),
    ("= deque()", "= deque(maxlen=3)", "Each admitted job"),
]
"""For each rule of check-policy, an edit of the example that breaks it."""


@pytest.fixture
def replay(cli, here):
    (here / "t.csv").write_text("label,score_a\n0,0.6\n1,0.4\n0,0.1\n1,0.9\n")
    return lambda *options: cli("replay", "t.csv", "--review-ratio", 1, "--runs", 2, "--json", *options)


def test_the_example_runs_by_module_and_by_file_and_keeps_the_contract(replay, cli, here):
    optional = SOURCE.replace("(self) -> None:", "(self, cut=0.5):\n        self.cut = cut")
    (here / "mine.py").write_text(optional.replace("exceeds(0.5)", "exceeds(self.cut)"))
    rows = json.loads(replay("--policy", "mine:AboveHalf", "--policy", "mine.py:AboveHalf").out)
    assert [(row["misclassified_pct"], row["reviews_used"]) for row in rows] == [(25, 2)] * 2
    status, out, _ = cli("check-policy", "mine:AboveHalf")
    assert status == 0 and out.count("holds") == len(BREAKS)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("return remove, admit", "return remove", "not two booleans"),
        ("return self.waiting[0] if", "return 3 if", "returned 3, which is not a waiting job"),
        ("self.waiting.popleft()", "pass", "returned 0, which is not a waiting job"),
        ("comment.exceeds(0.5)", "1 / 0", "ZeroDivisionError in "),
        ("def learn", "def study", "has no method learn"),
        ("class AboveHalf", "class Other", "no attribute 'AboveHalf'"),
    ],
)
def test_a_fault_is_named_without_a_traceback(replay, here, old, new, message):
    (here / "mine.py").write_text(SOURCE.replace(old, new))
    status, out, err = replay("--policy", "mine:AboveHalf")
    assert (status, out) == (1, "") and message in err


@pytest.mark.parametrize(("old", "new", "rule"), BREAKS)
def test_the_contract_checks_catch_it(cli, here, old, new, rule):
    (here / "mine.py").write_text(SOURCE.replace(old, new))
    status, out, _ = cli("check-policy", "mine:AboveHalf")
    assert status == 1 and f"FAILS  {rule}" in out
    with pytest.raises(moderation.ModerationError, match=rule):
        moderation.check_policy("mine:AboveHalf")


def test_a_class_gets_its_context_or_instance_and_cannot_change_the_stream(replay):
    class Vandal:
        def __init__(self, given):
            assert given.horizon == 4

        def arrive(self, arrival):
            if hasattr(arrival, "values"):
                arrival.values[:] = 0
            return True, False

        def next_review(self):
            return None

        def learn(self, arrival, verdict):
            raise AssertionError

    table = moderation.replay("t.csv", policies=[Vandal, "ai-only"], review_ratios=0, runs=2)
    assert table[["policy", "wrongly_removed"]].to_numpy().tolist() == [["Vandal", 2], ["ai-only", 1]]
    assert theory.simulate(instance_of(4, {}), Vandal, runs=2)["idiosyncrasy_loss"].tolist() == [2]
