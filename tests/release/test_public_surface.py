"""Each public name, option and key of release 67a2872 keeps working. Add to these tests, and never loosen them."""

import json
import shutil

import pandas as pd
import pytest
from ruamel.yaml import YAML

import moderation
from moderation.policies.interface import NO_ARRIVAL, NO_JOB, Comment, Job, Policy
from moderation.runtime import cluster
from moderation.theory import Cost, Instance, JobType, Tuning, fluid_benchmark, load_instance, simulate
from tests.release.calls import CALLS, write_inputs
from tests.support import ROOT

RELEASE = ROOT / "tests/fixtures/release-67a2872"
SURFACE = json.loads((RELEASE / "surface.json").read_text())


@pytest.fixture
def inputs(here):
    write_inputs(here, (ROOT / "experiments/examples/above_half.py").read_text())
    shutil.copytree(RELEASE / "study", here / "study")
    return here


@pytest.fixture
def table(inputs):
    return moderation.read_table("online.csv", label="bad", score="a=risk", views="seen", id="key", encoding="cp1252")


def test_the_calls_give_every_released_option():
    for command, options in SURFACE["options"].items():
        given = {word for call in CALLS.values() if call.split()[0] == command for word in call.split()}
        assert given and set(options) - given <= {"--scheduler"}


@pytest.mark.parametrize("name", CALLS)
def test_a_command_takes_its_options_and_gives_its_keys_and_files(name, cli, inputs):
    finished = cli(*CALLS[name].split())
    assert finished.status == 0, finished.err
    if "--json" in CALLS[name]:
        assert set(json.loads(finished.out)[0]) >= set(SURFACE["keys"][name])
    for file, columns in SURFACE["files"][name].items():
        assert (inputs / file).is_file()
        assert columns is None or set(pd.read_csv(file)) >= set(columns)


@pytest.mark.parametrize("name", [name for name, options in SURFACE["options"].items() if "--scheduler" in options])
def test_a_command_takes_a_scheduler(name, cli, inputs, closed_port, monkeypatch):
    pytest.importorskip("distributed", reason="the cluster extra is not installed")
    monkeypatch.setattr(cluster, "WAIT_SECONDS", 0.1)
    finished = cli(*CALLS[name].split(), "--scheduler", closed_port.replace("http", "tcp"))
    assert "No Dask scheduler answers" in finished.err


def test_the_released_params_file_is_taken_whole(table):
    params = YAML(typ="safe").load(RELEASE / "params.yaml")
    by_file, by_keys, usual = (
        moderation.replay(table, runs=2, params=one) for one in (RELEASE / "params.yaml", params, None)
    )
    assert by_file.equals(usual) and by_keys.equals(usual)


@pytest.mark.parametrize(
    ("policy", "key", "value"),
    [
        ("static-threshold", "threshold", 0.1),
        ("colbacid", "threshold_percentile", 0),
        ("calibrated", "legitimate_value", 0.1),
        ("bacid-offline", "beta", 0),
        ("colbacid", "gamma", 9),
        ("colbacid-loss-weighted", "ridge", 100),
        ("colbacid", "width", 0.1),
        ("colbacid", "classification", "as_printed"),
        ("static-tuned", "queue_auto_deleted", True),
        ("colbacid-ridge", "ellipsoid_radius", 0.1),
        ("colbacid-ridge", "ellipsoid_ridge", 1000),
        ("fixed-band", "band", [0, 1]),
        ("calibrated", "calibrated_without", ["admission"]),
    ],
)
def test_a_key_of_the_policy_section_reaches_its_policy(table, policy, key, value):
    offline = moderation.read_table("offline.csv", label=["bad"], score=["a=risk"])
    usual, changed = (
        moderation.replay(table, offline, policies=policy, review_ratios=0.05, runs=5, params={"policy": keys})
        for keys in ({}, {key: value})
    )
    assert not usual[["misclassified_pct", "backlog"]].equals(changed[["misclassified_pct", "backlog"]])


def test_the_library_takes_its_arguments(table):
    assert list(table) == ["id", "label", "views", "score_a"]
    shared = {"online": table, "offline": table, "policies": ["colbacid"], "runs": 2, "seed": 1, "params": "small.yaml"}
    for capacity in ({"review_ratios": [0.1]}, {"review_ratios": "0.1"}, {"capacity": "shifts.csv"}):
        assert set(moderation.replay(**shared, **capacity, baseline="colbacid")) >= set(SURFACE["keys"]["replay"])
    planned = moderation.plan(**shared, target_pct=50, comments_per_day=100, reviews_per_reviewer=5)
    assert set(planned) >= set(SURFACE["keys"]["plan"])
    assert moderation.check_policy(policy="mine:AboveHalf") is None
    with pytest.raises(moderation.ModerationError):
        moderation.read_table(source="absent.csv")


@pytest.mark.parametrize("name", SURFACE["policies"])
def test_a_moderator_takes_its_calls(name, table):
    live = moderation.Moderator.create(policy=name, offline=table, horizon=100, heads=["a"], params="small.yaml")
    decision = live.submit(id="c", scores={"a": 0.35}, views=2)
    remove, queued, risk, lower, upper, queue_length, _ = decision
    assert isinstance(decision, moderation.Decision) and decision.reason.startswith("Removed" if remove else "Kept")
    assert (decision.queued, decision.risk, decision.lower, decision.upper) == (queued, risk, lower, upper)
    assert (decision.queue_length, queue_length, live.queue_length) == (0, 0, name != "ai-only")
    if queued:
        live.hand_back(id=live.next_for_review())
        assert live.next_for_review() == "c"
        live.save(path="state.json")
        live = moderation.Moderator.load(path="state.json")
        assert live.handed_out == ["c"] and live.record_review(id="c", violating=not decision.remove)


def test_a_policy_of_ones_own_is_given_what_it_was(table):
    seen = {}

    class Mine(Policy):
        def __init__(self, context):
            names = "horizon", "head_names", "legitimate_value", "beta", "gamma", "threshold"
            seen["context"] = [getattr(context, name) for name in names]

        def arrive(self, comment):
            assert isinstance(comment, Comment)
            seen["comment"] = comment.job, len(comment.values), comment.views, comment.exceeds(-1)
            return False, False

        def next_review(self):
            return NO_JOB

        def learn(self, comment, violating):
            raise AssertionError

    keys = {"legitimate_value": 2, "beta": 3, "gamma": 4, "threshold": 0.5}
    moderation.replay(table, policies=Mine, review_ratios=1, runs=1, params={"policy": keys})
    assert seen == {"context": [200, ("a",), 2, 3, 4, 0.5], "comment": (199, 1, 2, True)}
    assert (NO_JOB, NO_ARRIVAL, Job(job=3, kind=1).kind) == (-1, -1, 1)


def test_the_typed_model_takes_its_keys(inputs):
    kind = JobType(
        arrival_rate={1: "1/2"},
        service_rate=0.5,
        cost=Cost(values=[1, -1], probabilities=[0.5, 0.5], noise_sd=0),
        features=[1],
        holding_costs=[0.1],
        known=False,
        loss_at_most=1,
    )
    ones = (
        "beta",
        "gamma",
        "zeta",
        "discount",
        "ellipsoid_radius",
        "ellipsoid_ridge",
        "c_max",
        "sigma_max",
        "norm_bound",
    )
    tuning = Tuning(**dict.fromkeys(ones, 1), constants=False)
    instance = Instance(horizon=50, types={"a": kind}, reviewers=[0, 1], policy=tuning, name="mine")
    results = simulate(instance=instance, policies=SURFACE["typed policies"], runs=2, seed=1, window=2)
    assert results["policy"].tolist() == SURFACE["typed policies"]
    assert set(results) >= set(SURFACE["keys"]["theory of a file"]) - {"seed", "source"}
    assert fluid_benchmark(instance=instance, window=2) == 50 * (0.5 - 0.25) * 0.5
    assert load_instance(path="coin.yaml").horizon == 50
