import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from sklearn.metrics import roc_auc_score

from moderation.advice.compare.numbers import ratio_that_reaches
from moderation.advice.compare.score_quality import auc, calibration
from tests.support.streams import calibrated_table

QUICK = "--runs", 3, "--policy", "colbacid", "--review-ratio", 0.02, "--review-ratio", 0.1


def test_auc_by_hand_with_a_tie():
    """The violating comments beat 1 and 2.5 of three others; the others lose to 2, 1 and 0.5 of two."""
    area, low, high = auc(np.array([1, 1, 0, 0, 0], bool), np.array([0.2, 0.8, 0.1, 0.5, 0.8]))
    variance = np.var([1 / 3, 2.5 / 3], ddof=1) / 2 + np.var([1, 0.5, 0.25], ddof=1) / 3
    assert (area, low, high) == pytest.approx((3.5 / 6, max(0, 3.5 / 6 - 1.96 * variance**0.5), 1), abs=1e-4)


def test_the_intervals_of_the_auc_and_of_its_gain_cover_the_truth_19_times_in_20():
    """Normal scores that differ by d between the classes have an AUC of Φ(d / √2)."""
    random, violating, covered = np.random.default_rng(0), np.arange(400) < 80, []
    for _ in range(400):
        noise = random.normal(size=400)
        weak, strong = noise + 0.5 * violating, 0.8 * noise + 0.6 * random.normal(size=400) + violating
        (area, *ends), (_, *gain_ends) = auc(violating, strong), auc(violating, strong, weak)
        covered.append([ends[0] < 0.76025 < ends[1], gain_ends[0] < 0.76025 - 0.63816 < gain_ends[1]])
    assert area == pytest.approx(roc_auc_score(violating, strong))
    assert np.mean(covered, axis=0) == pytest.approx(0.95, abs=0.03)


def test_calibration_by_hand():
    bins = calibration(np.array([0, 0, 1, 1, 0], bool), np.array([0, 0.05, 0.9, 1, 0.95]), np.ones(5))
    expected = [[0, 2, 0.025, 0, 0, 0.658], [0.9, 3, 0.95, 2 / 3, 0.208, 0.939]]
    np.testing.assert_allclose(bins, expected, atol=1e-3)


@pytest.mark.parametrize(("percent", "ratio"), [(9, 0), (8, 0), (7, 0.05), (6, 0.1), (4.5, 0.6), (1, np.nan)])
def test_the_ratio_that_reaches_a_level_is_the_first_crossing(percent, ratio):
    curve = pd.DataFrame({"review_ratio": [0, 0.1, 0.2, 1], "misclassified_pct": [8, 6, 7, 2]})
    assert ratio_that_reaches(curve, percent) == pytest.approx(ratio, nan_ok=True)


@pytest.fixture
def tables(here):
    random = np.random.default_rng(0)
    common = pd.DataFrame({"id": range(3000), "label": (random.random(3000) < 0.15).astype(int)})
    for name, signal in [("weak", 1.5), ("strong", 3)]:
        risk = 1 / (1 + np.exp(2 - signal * common["label"] - random.normal(size=3000)))
        common.assign(score_a=risk, **({"score_b": risk / 2} if signal == 3 else {})).to_csv(f"{name}.csv", index=False)


def test_each_model_gets_the_numbers_of_its_own_replay_and_the_reviewers_that_match_the_first(cli, tables):
    offline = "--offline", "strong.csv", "--offline", "weak.csv"
    rows = pd.DataFrame(json.loads(cli("compare", "strong.csv", "weak.csv", *offline, *QUICK, "--json").out))
    strong, weak = (rows[rows["model"] == name].reset_index() for name in ("strong.csv", "weak.csv"))

    def replay(name, *options):
        return pd.DataFrame(json.loads(cli("replay", name, "--offline", name, "--json", *options).out))

    for name, ours in [("strong.csv", strong), ("weak.csv", weak)]:
        columns = ["review_ratio", "misclassified_pct", "ci_low", "ci_high", "source"]
        assert ours[columns].equals(replay(name, *QUICK)[columns])
        table = pd.read_csv(name)
        assert ours["auc"][0] == pytest.approx(roc_auc_score(table["label"], table["score_a"]))
    np.testing.assert_allclose(weak["gap"], weak["misclassified_pct"] - strong["misclassified_pct"])
    assert (weak["auc_gain_ci_high"] < 0).all() and (weak["matching_ratio"] > weak["review_ratio"]).all()
    matched = replay("weak.csv", *QUICK[:4], "--review-ratio", weak["matching_ratio"][0])
    assert matched["misclassified_pct"][0] == pytest.approx(strong["misclassified_pct"][0], abs=0.15)


def test_the_folder_names_its_data_and_keeps_names_as_text(cli, tables):
    names = "--name", "=1+1", "--name", "_<b>$x$ | y"
    finished = cli("compare", "weak.csv", "strong.csv", *names, *QUICK, "--out", "out")
    assert "first 600 rows are taken as known" in finished.err and "2,400 comments" in finished.out
    assert "weak.csv, from row 601" in Image.open("out/misclassified.png").info["Description"]
    for name in ("auc", "calibration", "misclassified"):
        assert pd.read_csv(f"out/{name}.csv")["model"].unique().tolist() == ["'=1+1", "_<b>$x$ | y"]
    assert pd.read_csv("out/auc.csv")["head"].tolist() == ["(largest)", "a", "(largest)", "a", "b"]
    assert r"2. \_\<b\>\$x\$ \| y" in Path("out/summary.md").read_text()


def test_one_model_one_run_and_one_class_can_be_drawn(cli, tables):
    pd.read_csv("weak.csv").assign(label=0).to_csv("calm.csv")
    finished = cli("compare", "calm.csv", "--offline", "weak.csv", *QUICK, "--runs", 1, "--out", "out")
    assert "one class only" in finished.out and Path("out/calibration.pdf").exists()


@pytest.mark.parametrize(
    ("edit", "options", "message"),
    [
        (lambda table: table[:-1], [], "another number of rows"),
        (lambda table: table[::-1], [], "row 1, column id"),
        (lambda table: table.assign(label=table["label"] ^ (table["id"] == 700)), [], "row 701, column label"),
        (lambda table: table.assign(views=2), [], "column views"),
        (lambda table: table, ["--offline", "weak.csv"], "once for each of the 2 tables"),
        (lambda table: table, ["--name", "a", "--name", "a"], "a --name of its own"),
        (lambda table: table, ["--out", "."], "would overwrite it"),
    ],
)
def test_tables_of_other_comments_and_unclear_options_are_refused(cli, tables, edit, options, message):
    edit(pd.read_csv("strong.csv")).to_csv("auc.csv", index=False)
    finished = cli("compare", "weak.csv", "auc.csv", *QUICK, *options)
    assert finished.status == 1 and message in finished.err


@pytest.mark.parametrize(
    ("policy", "ratio", "flat"), [("fixed-band", 0.9, True), ("fixed-band", 0.02, False), ("ai-only", 0.2, True)]
)
def test_a_model_saves_nothing_against_its_own_copy_and_a_flat_curve_is_called_so(cli, tables, policy, ratio, flat):
    Path("copy.csv").write_bytes(Path("strong.csv").read_bytes())
    command = "compare", "strong.csv", "copy.csv", "--policy", policy, "--review-ratio", ratio, "--runs", 5
    first, copy = json.loads(cli(*command, "--json").out)
    assert first["matching_ratio"] == copy["matching_ratio"] and first["flat"] is copy["flat"] is flat
    assert first["matching_ratio"] < ratio / 2 if flat else first["matching_ratio"] == pytest.approx(ratio)
    out = cli(*command).out
    assert ("curve is flat" in out) is flat and out.count(f"| {first['matching_ratio']:.3f}") == 2


def test_on_a_flat_curve_one_comment_is_not_worth_most_of_the_reviewers(cli, here):
    """The last comment is in the band and wrong, so each further review ratio still helps the first model a little."""
    table = calibrated_table(0, 20_000)
    for name, last_score in [("first.csv", 0.6), ("second.csv", 0.1)]:
        table.loc[len(table) - 1] = 0, last_score
        table.to_csv(name, index=False)
    options = "--policy", "fixed-band", "--review-ratio", 0.9, "--json"
    first, second = (
        row["matching_ratio"] for row in json.loads(cli("compare", "first.csv", "second.csv", *options).out)
    )
    assert first < 0.3 and second == pytest.approx(first, rel=0.25)
