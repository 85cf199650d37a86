"""Each public name, option and key of each release keeps working. Add to these tests, and never loosen them."""

import copy
import importlib
import inspect
import io
import json
import sys
from operator import attrgetter

import pytest
from ruamel.yaml import YAML

import moderation
from moderation.policies.interface import NO_ARRIVAL, NO_JOB, Comment, Job, Policy
from moderation.runtime import cluster
from moderation.theory import Cost, Instance, JobType, Tuning, fluid_benchmark, load_instance, simulate
from tests.release.calls import CALLS, CONDITIONS, LIBRARY_CALLS, OTHER_CALLS, READING
from tests.release.released import (
    RELEASES,
    SECOND,
    SURFACES,
    assert_gives_its_keys_and_files,
    keys_of,
    offered,
    offered_by,
)

SURFACE = SURFACES["67a2872"]
EVERY_CALL = CALLS | OTHER_CALLS


def released_params(folder):
    return YAML(typ="safe").load(folder / "params.yaml")


@pytest.fixture
def table(inputs):
    return moderation.read_table("online.csv", label="bad", score="a=risk", views="seen", id="key", encoding="cp1252")


def test_the_calls_give_every_released_option():
    for command, options in offered("options"):
        given = {word for call in EVERY_CALL.values() if call.split()[0] == command for word in call.split()}
        assert given and set(options) - given <= {"--scheduler"}
    assert {name for name, _ in offered("keys") + offered("files")} <= EVERY_CALL.keys()


@pytest.mark.parametrize("name", CALLS)
def test_a_command_takes_its_options_and_gives_its_keys_and_files(name, cli, inputs, unrendered):
    assert_gives_its_keys_and_files(name, cli(*CALLS[name].split()), inputs)


def test_the_program_tells_its_version(cli):
    assert cli("--version").out.startswith("moderation ")


@pytest.mark.parametrize("name", sorted({name for name, options in offered("options") if "--scheduler" in options}))
def test_a_command_takes_a_scheduler(name, cli, inputs, closed_port, monkeypatch):
    pytest.importorskip("distributed", reason="the cluster extra is not installed")
    monkeypatch.setattr(cluster, "WAIT_SECONDS", 0.02)
    address = closed_port.replace("http", "tcp")
    assert "No Dask scheduler answers" in cli(*CALLS[name].split(), "--scheduler", address).err
    monkeypatch.setenv(SURFACES["1dff664"]["variables"][name]["--scheduler"], address)
    assert "No Dask scheduler answers" in cli(*CALLS[name].split()).err


def test_a_commands_help_names_its_variables(cli):
    for command, variables in offered("variables"):
        shown = cli(command, "--help").out
        assert [variable for variable in variables.values() if variable not in shown] == []


def test_a_variable_reaches_its_option(cli, inputs, monkeypatch):
    for command, variables in offered("variables"):
        for option in variables.keys() & {"--workers", "--batch-size"}:
            monkeypatch.setenv(variables[option], "many")
            words = EVERY_CALL[command].split()
            place = words.index(option)
            no_server = ["--db", "."] * (command == "serve")
            finished = cli(*words[:place], *words[place + 2 :], *no_server)
            assert finished.status == 2 and variables[option] in finished.err


@pytest.mark.parametrize("release", RELEASES)
def test_the_released_params_file_is_taken_whole(table, release):
    choices = RELEASES[release] / "params.yaml", released_params(RELEASES[release]), None
    by_file, by_keys, usual = (moderation.replay(table, runs=2, params=one) for one in choices)
    assert by_file.equals(usual) and by_keys.equals(usual)


def test_the_keys_that_the_params_file_leaves_out_are_taken_too(table):
    params = released_params(SECOND)
    for study in params["studies"].values():
        study |= READING | {"offline_labels": "offline-verdicts.csv"}
    params["models"]["detoxify"] |= READING | {"spec": "table:online.json"}
    for section, keys in offered("params"):
        assert set(keys_of(params[section])) >= set(keys)
    assert len(moderation.replay(table, policies="ai-only", review_ratios=0, runs=1, params=params)) == 1


def test_a_policy_takes_its_parameters_in_brackets(table):
    values = released_params(SECOND)["policy"] | {"beta": 7, "legitimate_value": 2, "threshold": 0.4, "ridge": 3}
    for policy, names in offered("parameters"):
        given = ", ".join(f"{name}={json.dumps(values[name])}" for name in names)
        moderation.Moderator.create(f"{policy}({given})", table).save(saved := io.StringIO())
        settings = json.loads(saved.getvalue())["state"]["settings"]
        assert [settings[name] for name in names] == [values[name] for name in names]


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
        ("calibrated", "min_precision", 0.9),
        ("colbacid", "miss_rate", 0.9),
        ("colbacid", "false_alarm_rate", 0.9),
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


def test_each_released_name_is_there():
    for module, names in offered("names"):
        assert set(importlib.import_module(module).__all__) >= set(names)
        assert all(hasattr(importlib.import_module(module), name) for name in names)
    live = moderation.Moderator.create("fixed-band")
    objects = {"Moderator": live, "Decision": live.submit("c", {"a": 0.5}), "stats": live.stats()}
    for kind, names in offered("attributes"):
        assert [name for name in names if not hasattr(objects[kind], name)] == []


def test_each_function_takes_its_arguments_by_name_and_in_their_order():
    """An argument that a signature does not show must be given by a call of these tests."""
    for function, names in offered("positional"):
        shown = inspect.signature(attrgetter(function)(moderation)).parameters.values()
        either = [one.name for one in shown if one.kind == one.POSITIONAL_OR_KEYWORD and one.name != "self"]
        assert either[: len(names)] == names, function
    calls = LIBRARY_CALLS | {"read_table": READING, "Moderator.create": READING | CONDITIONS}
    for function, names in offered("arguments"):
        given = {key for name, call in calls.items() if name.split()[0] == function for key in call}
        assert given | inspect.signature(attrgetter(function)(moderation)).parameters.keys() >= set(names), function


@pytest.mark.parametrize("name", LIBRARY_CALLS)
def test_a_function_takes_its_arguments_and_gives_its_columns(name, inputs):
    frame = getattr(moderation, name.split()[0])(**LIBRARY_CALLS[name])
    assert len(frame) and set(frame) >= offered_by(name, "frames") > set()


def test_each_argument_of_reading_has_its_effect(table):
    read = moderation.read_table("online.json", **READING)
    assert read[["label", "views"]].equals(table[["label", "views"]][:190])
    assert read["score_sure"].tolist() == pytest.approx(table["score_a"][:190].tolist())


def test_a_moderator_takes_its_settings_and_its_reviewers(inputs):
    handling = {"lease_seconds": 5, "expire_seconds": 50, "audit_rate": 1}
    live = moderation.Moderator.create(offline="online.json", clock=lambda: 0, **READING, **CONDITIONS, **handling)
    assert live.risk(scores={"sure": 0.9}) > live.risk(scores={"sure": 0.1})
    live.announce_change()
    assert live.submit("c", {"sure": 0}).queued and live.update_views(id="c", views=3)
    live.skip(id=live.next_for_review(reviewer="ana"))
    assert (live.next_for_review("ana"), live.next_for_review("ben")) == (None, "c")
    live.save(saved := io.StringIO())
    later = moderation.Moderator.load(io.StringIO(saved.getvalue()), policy=None, clock=lambda: 60).stats()
    assert (later.lapsed, later.expired) == (1, 1)
    assert not live.record_review(id="c", violating=False, reviewer="ben")
    assert live.wants_second_opinion(id="c") == live.withdraw(id="c")
    assert live.record_appeal(id="c", violating=True, removed=False)
    live.configure(lease_seconds=None, expire_seconds=None, audit_rate=0)
    assert copy.copy(live).stats() == copy.deepcopy(live).stats() == live.stats()
    with pytest.raises(moderation.ModerationError) as refusal:
        live.hand_back("c")
    assert isinstance(refusal.value, ValueError)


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


def test_a_policy_of_ones_own_takes_parameters_and_is_told_of_the_clock(inputs):
    (inputs / "told.py").write_text(
        "from mine import AboveHalf\n"
        "calls = set()\n"
        "class Told(AboveHalf):\n"
        "    def __init__(self, cut): calls.add(cut); super().__init__()\n"
        "    def hand_out(self, job): calls.add('hand_out'); self.waiting.remove(job)\n"
        "    def withdraw(self, job): calls.add('withdraw'); self.waiting.remove(job)\n"
        "    def learn(self, comment, violating): calls.add('learn')\n"
    )
    moderation.replay(**LIBRARY_CALLS["replay a roster"] | {"policies": "told:Told(cut=0.7)"})
    assert sys.modules["told"].calls == {0.7, "hand_out", "withdraw", "learn"}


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
