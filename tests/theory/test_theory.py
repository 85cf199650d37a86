"""The theorems and the synthetic experiments."""

import json

import numpy as np
import pandas as pd
import pytest

from moderation.simulation.repetition import Repetition
from moderation.theory import simulate
from moderation.theory.policies.algorithms import regret_bound
from moderation.theory.registry import EXPERIMENTS
from moderation.theory.shared_instances import balanced_queue
from moderation.theory.summary import Summary
from moderation.theory.sweep import Trial, sweep_trials
from tests.support.instances import instance_of, random_instance


@pytest.fixture
def run(cli, tmp_path):
    def experiment(name, *options):
        rows = pd.DataFrame(json.loads(cli("theory", name, "--out", tmp_path, "--json", *options).out))
        assert "Synthetic" in rows["source"][0] and (tmp_path / f"{name}.png").stat().st_size > 10_000
        assert pd.read_csv(tmp_path / f"{name}.csv")["mean_loss"].tolist() == pytest.approx(rows["mean_loss"].tolist())
        return rows.set_index("policy"), pd.read_csv(tmp_path / f"{name}-verdicts.csv")["verdict"].tolist()

    return experiment


def test_the_exploration_losses_are_twice_the_published_ones_and_in_their_order(run):
    rows, verdicts = run("exploration", "--runs", 200)
    published = {"olbacid": 8148, "bacid-ucb-loss-weighted": 8375, "bacid-ucb-discounted": 8552, "init-explore": 9488}
    assert (rows["mean_loss"] / 2).to_dict() == pytest.approx(published, rel=0.02)
    assert rows["mean_loss"].sort_values().index.tolist() == list(published)
    assert verdicts[0] == "fails" and "fails" not in verdicts[1:]


def test_under_proposition_1_only_olbacid_learns_about_videos(run):
    rows, verdicts = run("optimism-fails", "--reduced")
    assert rows.loc["bacid-ucb", ["videos_reviewed", "rejecting_videos_pct"]].tolist() == [0, 0]
    assert rows.loc["olbacid", "rejecting_videos_pct"] == 100
    assert verdicts == ["holds", "holds"]


@pytest.mark.parametrize("name", EXPERIMENTS[2:])
def test_no_theorem_is_contradicted(run, name):
    _, verdicts = run(name, "--reduced")
    assert "holds" in verdicts and "fails" not in verdicts


def test_bacids_regret_grows_as_the_root_of_the_horizon():
    trials = [Trial(balanced_queue("one", horizon), ["bacid"]) for horizon in (1_000, 10_000, 100_000)]
    slope = Summary(sweep_trials(trials, Repetition(300, 0)), "", 0).slope(instance="one")
    assert slope.ci_low < 0.5 < slope.ci_high and abs(slope.mean - 0.5) < 0.05


@pytest.mark.parametrize("seed", range(15))
def test_theorem_1s_bound_holds_and_the_parts_add_up_to_the_loss(seed):
    instance = random_instance(seed, 40_000)
    [row] = simulate(instance, "bacid", runs=20, seed=seed).to_dict("records")
    beta, types = np.sqrt(40_000 / len(instance.types)), len(instance.types)
    assert regret_bound(instance) == pytest.approx(
        2 * 40_000 / beta + (instance.c_max**2 - 1) * types * beta + types * instance.c_max
    )
    assert row["regret_ci_high"] <= regret_bound(instance)
    assert row["classification_loss"] == 0
    parts = row["idiosyncrasy_loss"] + row["delay_loss"]
    assert abs(parts - row["mean_loss"]) <= 2 * (row["ci_high"] - row["mean_loss"]) + 0.5


def test_a_policy_that_admits_too_little_breaks_the_bound_of_the_usual_beta():
    usual, timid = (instance_of(40_000, {"arrival_rate": 0.5, "service_rate": 0.5}, beta=beta) for beta in (None, 0))
    assert simulate(timid, "bacid", runs=5)["regret_ci_low"][0] > regret_bound(usual)


def test_results_depend_on_the_seed_and_not_on_the_workers(cli):
    def losses(*options):
        return cli("theory", "exploration", "--runs", 3, "--json", *options).out

    assert losses("--workers", 1) == losses("--workers", 3) != losses("--seed", 1)
