"""Describing an instance, and drawing its runs."""

import json

import numpy as np
import pytest
from scipy.stats import norm

from moderation.theory import Cost, fluid_benchmark, load_instance, simulate
from moderation.theory.stream import Drawing
from tests.support.instances import instance_of, random_instance

GOOD = """
horizon: 200
reviewers: [2, 0]
types:
  text: {arrival_rate: {1: 1, 101: 5/6}, service_rate: 0.4, cost: {values: [1, -1], probabilities: [1/2, 0.5]}}
  2: {arrival_rate: {1: 0, 101: 1/6}, service_rate: 0.1, cost: {values: [0.2], noise_sd: 1}}
"""


def test_a_file_runs_from_the_command_and_from_python_alike(cli, here):
    (here / "=my.yaml").write_text(GOOD)
    rows = json.loads(cli("theory", "=my.yaml", "--out", "o", "--runs", 3, "--policy", "bacid", "--json").out)
    assert rows[0]["mean_loss"] == simulate(load_instance("=my.yaml"), ["bacid"], runs=3)["mean_loss"][0]
    assert rows[0]["fluid_loss"] == fluid_benchmark(load_instance("=my.yaml"))
    assert ",'=my.yaml," in (here / "o/instance.csv").read_text()
    assert "Theorem 1" in (here / "o/instance.md").read_text() and (here / "o/instance.png").exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("101: 1/6", "101: 0.3", "must sum to at most 1, but in period 101 they sum to 1.13333"),
        ("[2, 0]", "[2, 3]", "at most 1, but for the type text in period 2 it is 3 × 0.4 = 1.2"),
        ("1/2, 0.5", "0.4, 0.5", "types.text.cost: the probabilities must sum to 1, but they sum to 0.9"),
        ("1/2, 0.5", "-0.5, 1.5", "greater than or equal to 0, not '-0.5'"),
        ("1/2, 0.5", "1", "2 values and 1 probabilities"),
        ("{1: 0, ", "{", "from 1 up, not [101]"),
        ("[2, 0]", ".nan", "reviewers: each value must be a number from 0 to 1e+09, not 'nan'"),
        ("[2, 0]", "1/0", "not '1/0'"),
        ("service_rate: 0.1", "service_rat: 0.1", "Did you mean service_rate?"),
        ("service_rate: 0.1", "service_rate: 0.1, features: [1]", "text has 0 and 2 has 1"),
        ("200", "20000000", "less than or equal to 10000000"),
        ("[2, 0]", "&self [*self]", "Mend the YAML"),
    ],
)
def test_an_impossible_instance_is_refused_with_the_value_and_the_rule(cli, here, old, new, message):
    (here / "bad.yaml").write_text(GOOD.replace(old, new))
    status, _, error = cli("theory", "bad.yaml", "--out", "o")
    assert status == 1 and message in error and "bad.yaml" in error
    assert not (here / "o").exists()


def test_python_refuses_too_and_a_changed_copy_has_its_own_rates():
    with pytest.raises(ValueError, match=r"they sum to 1\.2"):
        instance_of(5, {"arrival_rate": 0.6}, {"arrival_rate": 0.6})
    instance = instance_of(5, {"service_rate": 0.5})
    assert [fluid_benchmark(one) for one in (instance, instance.model_copy(update={"horizon": 8}))] == [1.25, 2]


def test_the_losses_of_a_noisy_cost():
    cost = Cost(values=[0.5, -2], probabilities=[0.25, 0.75], noise_sd=1.5)
    expected = sum(chance * norm(mean, 1.5).expect(lb=0) for mean, chance in [(0.5, 0.25), (-2, 0.75)])
    assert (cost.loss_if_kept, cost.loss_if_kept - cost.loss_if_removed) == pytest.approx((expected, -1.375))


@pytest.mark.parametrize("seed", range(6))
def test_draws_follow_the_schedules_and_the_costs(seed):
    instance = random_instance(seed, 100_000)
    stream, periods = Drawing(instance)(seed, 0), np.arange(instance.horizon)
    reviewers = np.resize(instance.reviewers, instance.horizon)
    for kind, described in enumerate(instance.types.values()):
        (_, before), (change, after) = described.arrival_rate.items()
        for chances, events in [
            (np.where(periods + 1 < change, before, after), stream.kinds == kind),
            (reviewers * described.service_rate, stream.luck < described.service_rate),
        ]:
            for chance in np.unique(chances):
                drawn = events[chances == chance]
                assert abs(drawn.mean() - chance) <= 4.5 * np.sqrt(chance * (1 - chance) / len(drawn))
        kept = stream.costs[stream.kinds == kind].clip(min=0)
        assert kept.mean() == pytest.approx(described.cost.loss_if_kept, abs=7 / np.sqrt(len(kept)))
    assert not stream.costs[stream.kinds < 0].any()
