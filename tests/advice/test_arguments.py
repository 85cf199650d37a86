"""A wrong argument gets our own error, NumPy's numbers count as numbers, and results name the true threshold."""

import json

import numpy as np
import pandas as pd
import pytest

import moderation
from moderation import theory
from moderation.formats.runs import read_runs, runs_file, write_runs
from tests.support.instances import instance_of
from tests.support.project import BRIEF_EXPERIMENTS
from tests.support.streams import calibrated_table

TABLE, KNOWN = calibrated_table(0, 300), calibrated_table(1, 300)
QUICK = {"policies": "fixed-band", "runs": 2}


@pytest.mark.parametrize(
    ("call", "wrong", "message"),
    [
        (moderation.replay, {"runs": 2.5}, "runs must be from 1 to 10,000, and a whole number"),
        (moderation.replay, {"runs": "2"}, "runs must be from 1 to 10,000, and a whole number"),
        (moderation.replay, {"seed": 0.5}, "seed must be 0 or more, and a whole number"),
        (moderation.replay, {"seed": None}, "seed must be 0 or more, and a whole number"),
        (moderation.replay, {"review_ratios": "2%"}, "not '2%'. For 5%, give 0.05"),
        (moderation.replay, {"review_ratios": [0.1, None]}, "not None"),
        (moderation.replay, {"review_ratios": 1j}, "from 0 to 1"),
        (moderation.replay, {"policies": [["colbacid"]]}, "no policy"),
        (moderation.replay, {"params": 5}, "params"),
        (moderation.plan, {"target_pct": "5"}, "not '5'. For 5%, give 5"),
        (moderation.plan, {"target_pct": None}, "from 0 to 100"),
        (moderation.plan, {"target_pct": float("nan")}, "from 0 to 100"),
        (moderation.plan, {"target_pct": 5, "comments_per_day": "1e6", "reviews_per_reviewer": 8}, "headcount"),
    ],
)
def test_a_wrong_argument_is_named(call, wrong, message):
    with pytest.raises(moderation.ModerationError, match=message):
        call(TABLE, **QUICK | wrong)


@pytest.mark.parametrize("wrong", [{"runs": 2.5}, {"window": 2.5}, {"window": "2"}])
def test_a_wrong_argument_to_the_typed_model_is_named(wrong):
    with pytest.raises(moderation.ModerationError, match="whole number"):
        theory.simulate(instance_of(10, {}), "bacid", **wrong)


def test_numpys_values_give_what_pythons_do():
    def results(whole, real, flag, sequence):
        policy = {"band": sequence([0.25, 0.75]), "width": real(0.5), "queue_auto_deleted": flag(True)}
        options = {"params": {"features": {"bins": whole(4)}, "policy": policy}, "runs": whole(2), "seed": whole(3)}
        options["policies"] = ["fixed-band", "static-threshold"]
        return (
            moderation.replay(TABLE, KNOWN, review_ratios=sequence([0.25, 0.5]), **options).to_json(),
            moderation.plan(TABLE, KNOWN, target_pct=whole(9), **options).to_json(),
            theory.simulate(instance_of(whole(50), {}), "bacid", runs=whole(2), window=whole(2)).to_json(),
        )

    assert results(np.int64, np.float32, np.bool_, np.array) == results(int, float, bool, list)


def test_a_ratio_that_is_written_as_text_still_works():
    assert moderation.replay(TABLE, review_ratios="0.1", **QUICK)["review_ratio"].tolist() == [0.1]


def test_a_fixed_threshold_is_reported_in_place_of_the_percentile():
    policies = ["colbacid", "colbacid(threshold=0.7)", "colbacid(threshold_percentile=60)"]

    def reported(**settings):
        rows = moderation.replay(
            TABLE, KNOWN, policies=policies, review_ratios=0.1, runs=2, params={"policy": settings}
        )
        return rows[["threshold_percentile", "threshold"]].fillna(-1).to_numpy().tolist()

    assert reported() == [[80, -1], [-1, 0.7], [60, -1]]
    assert reported(threshold=0.9) == [[-1, 0.9], [-1, 0.7], [60, -1]]


def test_a_study_at_a_fixed_threshold_claims_no_percentile_even_if_its_stored_runs_do(cli, here, unrendered):
    TABLE.to_csv("online.csv", index=False)
    KNOWN.to_csv("offline.csv", index=False)
    (here / "p.yaml").write_text(json.dumps({"experiments": BRIEF_EXPERIMENTS, "policy": {"threshold": 0.9}}))
    options = "--offline", "offline.csv", "--out", "out", "--runs", 2, "--params", "p.yaml"
    for command in [("reproduce", "online.csv", *options), ("report", "out")]:
        assert cli(*command).status == 0
        percentiles = {
            name: pd.read_csv(f"out/{name}.csv")["threshold_percentile"] for name in ("review-ratio", "thresholds")
        }
        assert len(percentiles["review-ratio"]) == 33 and percentiles["review-ratio"].isna().all()
        assert set(percentiles["thresholds"]) == {20, 40, 60, 90}
        page = (here / "out/report.html").read_text()
        assert "threshold_percentile: 80" not in page and "percentile: nan" not in page
        runs, study = read_runs(file := runs_file(here / "out", "review-ratio"))
        write_runs(runs.assign(threshold_percentile=80.0), study, file)  # As 67a2872 stored them.
