"""A team's questions about a table that has vectors."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from moderation import ModerationError, plan, replay
from moderation.formats.scores import write_scores
from moderation.reading import Layout, read_scores
from tests.support.clock import poisson, timed_table
from tests.support.streams import table_with_vectors

pytestmark = pytest.mark.usefixtures("here")
TEXT, TABLE = "calibrated-text", table_with_vectors(0, 4000)
BRIEF = "--runs", 2, "--review-ratio", 0.1


def as_scored(table, name, model="0" * 64):
    """Store the table as `moderation score --vectors` does."""
    scores = read_scores(table, Layout(vector="vector"))
    write_scores(replace(scores, origin=replace(scores.origin, data=name, vector_model=model)), Path(name))
    return name


def policies_of(finished):
    assert finished.status == 0, finished.err
    return [row["policy"] for row in json.loads(finished.out)]


def test_it_joins_the_defaults_only_if_the_table_has_vectors(cli):
    TABLE.to_parquet("foreign.parquet")
    usual = policies_of(cli("replay", "foreign.parquet", *BRIEF, "--json"))
    assert TEXT not in usual
    for table in [[as_scored(TABLE, "ours.parquet")], ["foreign.parquet", "--vector", "vector"]]:
        assert policies_of(cli("replay", *table, *BRIEF, "--json")) == [*usual, TEXT]
    assert policies_of(cli("replay", "ours.parquet", *BRIEF, "--json", "--policy", "calibrated")) == ["calibrated"]
    rows = replay("ours.parquet", policies=["all"], review_ratios=[0.1], runs=2).set_index("policy")
    assert rows.loc[[TEXT, "hindsight-text"], "feasible"].tolist() == [True, False]


def test_vectors_change_no_other_policys_result():
    options = {"policies": ["calibrated", "hindsight"], "review_ratios": [0.1], "runs": 2}
    with_them, without = replay(TABLE, vector="vector", **options), replay(TABLE.drop(columns="vector"), **options)
    assert with_them["misclassified_pct"].equals(without["misclassified_pct"])


def test_a_table_without_vectors_is_told_how_to_get_them():
    with pytest.raises(ModerationError, match="moderation score --vectors"):
        replay(TABLE.drop(columns="vector"), policies=[TEXT])


def test_the_offline_vectors_of_another_model_of_the_same_width_are_not_used(cli):
    def percent(offline):
        finished = cli("replay", "online.parquet", "--offline", offline, *BRIEF, "--policy", TEXT, "--json")
        return json.loads(finished.out)[0]["misclassified_pct"], "from another model" in finished.err

    as_scored(TABLE, "online.parquet")
    (known := table_with_vectors(1, 1000)).drop(columns="vector").to_parquet("none.parquet")
    without, _ = percent("none.parquet")
    assert percent(as_scored(known, "other.parquet", "1" * 64)) == (without, True)
    same, warned = percent(as_scored(known, "same.parquet"))
    assert same != without and not warned


def test_it_needs_fewer_reviewers_and_gains_by_the_clock_and_on_redrawn_streams():
    policies = {"policies": ["calibrated", TEXT], "runs": 4}
    plain, text = plan(TABLE, target_pct=9, **policies)["review_ratio"]
    assert text < 0.75 * plain
    timed = TABLE.assign(time=timed_table(poisson(len(TABLE), 10))["time"])[::-1]
    for options in [
        {"time": "time", "reviewers": [1], "handle_seconds": 100},
        {"review_ratios": [0.1], "resample": True},
    ]:
        plain, text = replay(timed, **policies, **options)["misclassified_pct"]
        assert text < plain - 1.5


def test_compare_gives_each_model_its_own_vectors(cli, unrendered):
    noise = TABLE.assign(vector=list(np.random.default_rng(0).normal(size=(len(TABLE), 5))))
    tables = as_scored(TABLE, "a.parquet"), as_scored(noise, "b.parquet", "1" * 64)
    first, second = json.loads(cli("compare", *tables, *BRIEF, "--policy", TEXT, "--json").out)
    assert first["auc"] == second["auc"] and first["misclassified_pct"] < second["misclassified_pct"] - 1


def test_an_estimate_refuses_it_with_the_reason_or_leaves_it_out(cli):
    TABLE.assign(label=TABLE["label"].where(TABLE.index % 4 == 0)).to_parquet("few.parquet")
    call, reason = ("replay", "few.parquet", "--estimate", "--vector", "vector", *BRIEF), "drawn from the scores alone"
    refused, usual = cli(*call, "--policy", TEXT), cli(*call, "--json")
    assert refused.status == 1 and reason in refused.err
    assert TEXT not in policies_of(usual) and reason in usual.err


def test_many_repeats_are_told_in_the_output_if_a_policy_could_remember_them(cli):
    def said(table, policy):
        return " ".join(cli("replay", as_scored(table, "t.parquet"), *BRIEF, "--policy", policy).out.split())

    repeated = pd.concat([TABLE[:750], TABLE[:250]])
    assert "25% of the comments repeat" in said(repeated, TEXT)
    assert "repeat" not in said(repeated, "calibrated") + said(repeated[:760], TEXT)
