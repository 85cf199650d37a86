"""A policy's own parameters, in brackets after its name."""

import json

import pytest

from moderation import ModerationError, Moderator, replay
from moderation.params import load_params
from moderation.policies.choice import parameters_of, split
from moderation.policies.registry import POLICIES
from moderation.policies.settings import PolicySettings
from tests.support import ROOT
from tests.support.streams import calibrated_table

TABLE, KNOWN = calibrated_table(0, 2000), calibrated_table(1, 500)


def losses(*policies, **settings):
    return replay(TABLE, KNOWN, policies=policies, review_ratios=0.1, runs=3, params={"policy": settings})[
        "loss"
    ].tolist()


def test_one_replay_compares_two_settings_and_each_is_what_the_params_key_gives():
    narrow, usual = losses("colbacid(width=0.2)", "colbacid")
    assert [narrow, usual] == losses("colbacid", "colbacid(width=1)", width=0.2) and narrow != usual


@pytest.mark.parametrize("written", ["p(a=[0.1, 1e-3], b=null, c=x)", "p ( a = (0.1,1e-3),b=None, c='x' )"])
def test_values_are_written_as_in_yaml_or_in_python(written):
    assert split(written) == ("p", {"a": [0.1, 0.001], "b": None, "c": "x"})


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ("colbacid(band=[0, 1])", "no parameter band. It has: threshold"),
        ("colbacid(width=-1)", "width: Input should be greater"),
        ("colbacid(width=1, width=2)", "Give each once"),
        ("colbacid(width=0.5", "Write parameters as in"),
        ("colbacid(0.5)", "Write parameters as in"),
        ("hindsight(width=1)", "It has: none"),
    ],
)
def test_a_wrong_parameter_is_named(choice, message):
    with pytest.raises(ModerationError, match=message):
        losses(choice)


@pytest.mark.parametrize("name", POLICIES)
def test_a_key_of_params_reaches_each_policy_that_has_it_and_their_defaults_agree(name):
    assert parameters_of(name) == parameters_of(name, PolicySettings())
    assert getattr(parameters_of(name, PolicySettings(width=3)), "width", 3) == 3


def test_a_users_class_takes_them_as_keywords(cli, here):
    source = (ROOT / "experiments/examples/above_half.py").read_text()
    source = source.replace("(self) -> None:", "(self, cut):\n        self.cut = cut")
    (here / "mine.py").write_text(source.replace("exceeds(0.5)", "exceeds(self.cut)"))
    (here / "t.csv").write_text("label,score_a\n0,0.6\n1,0.9\n")
    policies = "--policy", "mine:AboveHalf(cut=0.5)", "--policy", "mine:AboveHalf(cut=0.7)"
    rows = json.loads(cli("replay", "t.csv", *policies, "--review-ratio", 0, "--json").out)
    assert [row["misclassified_pct"] for row in rows] == [50, 0]


def test_a_moderator_keeps_them_when_it_is_saved(tmp_path):
    Moderator.create("fixed-band(band=[0.8, 0.9])").save(tmp_path / "state.json")
    moderator = Moderator.load(tmp_path / "state.json")
    assert [moderator.submit(str(score), {"a": score}).queued for score in (0.5, 0.85)] == [False, True]


def test_the_thresholds_figure_refuses_a_policy_with_a_threshold_of_its_own():
    with pytest.raises(ModerationError, match="this figure sets the threshold"):
        load_params({"experiments": {"thresholds": {"policies": ["colbacid(threshold=0.5)"]}}})
