"""A sweep is a replay of each setting, with a column for each parameter."""

import json

import numpy as np
import pandas as pd
import pytest

import moderation
from tests.policies.test_what_a_policy_sees import Keeping
from tests.support import ROOT
from tests.support.streams import calibrated_table

ONLINE, OFFLINE = calibrated_table(0, 1500), calibrated_table(1, 400, shift=1)
GRID = "--grid", "width=0.5,1,2", "--grid", "beta=10,null"


@pytest.fixture
def sweep(cli, here):
    ONLINE.to_parquet("on.parquet")
    OFFLINE.to_parquet("off.parquet")
    start = "sweep", "on.parquet", "--offline", "off.parquet", "--policy", "colbacid", "--runs", 4
    return lambda *options: cli(*start, *options)


def test_each_row_is_the_replay_of_its_setting_with_its_paired_gap(sweep):
    rows = pd.DataFrame(json.loads(sweep(*GRID, "--review-ratio", 0.02, "--review-ratio", 0.1, "--json").out))
    assert list(rows)[:3] == ["policy", "width", "beta"] and len(rows) == 12 and set(rows["policy"]) == {"colbacid"}
    names = [f"colbacid(width={width}, beta={beta})" for width in (0.5, 1, 2) for beta in (10, None)]
    options = {"review_ratios": [0.02, 0.1], "runs": 4}
    replayed = moderation.replay(ONLINE, OFFLINE, policies=[*names, "colbacid"], baseline="colbacid", **options)
    numbers = ["misclassified_pct", "ci_low", "gap", "gap_ci_low", "gap_ci_high", "backlog"]
    pd.testing.assert_frame_equal(rows[numbers], replayed[numbers][:12])
    assert rows["baseline_pct"].tolist() == replayed["misclassified_pct"][12:].tolist() * 6
    assert (rows.query("width == 1 and beta.isna()")["gap"] == 0).all() and rows["gap"].nunique() > 4
    grid = {"width": np.array([0.5, 1, 2]), "beta": (10, None, 10)}
    library = moderation.sweep("on.parquet", "off.parquet", policy="colbacid", grid=grid, **options)
    pd.testing.assert_frame_equal(library[["width", "beta", *numbers]], rows[["width", "beta", *numbers]])


def test_the_heat_map_has_each_number_in_its_cell_and_hatches_what_loses(sweep, here, unrendered):
    finished = sweep(
        "--grid",
        "width=0.5,9",
        "--grid",
        "threshold=0.01,0.5,0.6",
        "--review-ratio",
        0.05,
        "--out",
        "out",
        "--baseline",
        "static-threshold",
    )
    table = pd.read_csv("out/sweep.csv")
    better, worse = (table["gap_ci_high"] < 0).sum(), (table["gap_ci_low"] > 0).sum()
    assert better and worse and f"{better} clearly beat it and {worse} clearly lose" in finished.out
    assert "paired gap to Static threshold" in (here / "out/sweep.tex").read_text()
    axes = moderation.plot("out", "sweep").axes[0]
    cells = {
        text.get_position(): (text.get_text(), patch.get_hatch())
        for text, patch in zip(axes.texts, axes.patches, strict=True)
    }
    across, up = (
        [float(label.get_text()) for label in labels] for labels in (axes.get_xticklabels(), axes.get_yticklabels())
    )
    for row in table.itertuples():
        text, hatch = cells[across.index(row.width), up.index(row.threshold)]
        assert text == f"{row.misclassified_pct:.2f}"
        assert (hatch is None, hatch == "////") == (row.gap_ci_high < 0, row.gap_ci_low > 0)


def test_values_of_any_type_are_stored_and_drawn_again_alike(sweep, cli, here):
    grid = "--grid", "band=[0.2, 0.8],[0.4,0.6]", "--grid", "legitimate_value=1,2.5", "--review-ratio", 0.1
    finished = sweep("--policy", "fixed-band", *grid, "--out", "out")
    assert "[0.4, 0.6]" in finished.out and "changes only what the policy assumes" in finished.err
    before = {path: path.read_bytes() for path in here.glob("out/sweep*")}
    for path in [*before, here / "on.parquet"]:
        path.unlink()
    assert cli("report", "out").out == finished.out
    assert len(before) == 5 and before == {path: path.read_bytes() for path in before}


def test_a_value_stays_text_in_a_spreadsheet(cli, here, unrendered):
    ONLINE.to_parquet("on.parquet")
    source = (ROOT / "experiments/examples/above_half.py").read_text()
    (here / "mine.py").write_text(source.replace("(self) -> None:", "(self, word=0):"))
    assert (
        cli(
            "sweep",
            "on.parquet",
            "--policy",
            "mine:AboveHalf",
            "--grid",
            'word="=1+1",-2',
            "--runs",
            1,
            "--review-ratio",
            0,
            "--out",
            "o",
        ).status
        == 0
    )
    assert pd.read_csv("o/sweep.csv")["word"].tolist() == ["'=1+1", "-2"]


def test_a_class_is_swept_even_without_defaults_or_with_a_parameter_named_as_a_result():
    class Cutting(Keeping):
        def __init__(self, cut, seed=0):
            self.cut = cut

        def arrive(self, comment):
            return comment.exceeds(self.cut), False

    table = moderation.sweep(ONLINE, policy=Cutting, grid={"cut": [0.3, 0.6], "seed": 5}, review_ratios=0, runs=2)
    expected = [100 * ((ONLINE["score_a"] > cut) != ONLINE["label"]).mean() for cut in (0.3, 0.6)]
    assert table["misclassified_pct"].tolist() == pytest.approx(expected)
    assert table.loc[1, ["policy", "grid_seed", "seed", "baseline"]].tolist() == [
        "Cutting",
        5,
        0,
        "Cutting(cut=0.3, seed=5)",
    ]


def test_without_an_offline_table_a_grid_of_thresholds_is_measured_from_its_first():
    table = moderation.sweep(ONLINE, policy="colbacid", grid={"threshold": [0.5, 0.9]}, review_ratios=0.1, runs=2)
    assert table["threshold"].tolist() == [0.5, 0.9] and set(table["baseline"]) == {"colbacid(threshold=0.5)"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--grid widht=1,2", "has no parameter widht"),
        ("--grid width", "Cannot read --grid"),
        ("--grid width=", "Cannot read --grid"),
        ("--grid width=1,[2", "Cannot read --grid"),
        ("--grid width=1],x=[2", "Cannot read --grid"),
        ("--grid =1", "no name of a parameter"),
        ("--grid width=1,-1", "greater than or equal to 0"),
        ("--grid width=0.5;1", "valid number"),
        ("--grid width=1 --grid width=2", "twice"),
        ("--grid review_ratio=0.1", "--review-ratio"),
        ("--grid width=1 --policy colbacid(width=2)", "both in the policy's brackets and in the grid"),
        ("--grid width=1 --baseline nobody", "no policy 'nobody'"),
        (
            " ".join(f"--grid {name}={','.join(map(str, range(1, 12)))}" for name in ("width", "beta", "ridge")),
            "1,331 settings",
        ),
        ("--grid width=1,2 --grid beta=1,2 --grid ridge=1,2,3,4,5,6,7 --out out", "35 panels"),
    ],
)
def test_a_wrong_grid_is_refused_with_its_cause(sweep, options, message):
    status, out, err = sweep(*options.split())
    assert (status, out) == (1, "") and message in err
