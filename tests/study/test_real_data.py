"""Checks on the files in ../shared/data. They skip without it."""

import json
import runpy

import numpy as np
import pandas as pd
import pytest
from scipy.stats import ks_2samp

from moderation import replay
from moderation.datasets.prepare import prepare
from moderation.datasets.settings import DatasetSettings, SyntheticSettings
from moderation.datasets.synthetic import FIT_FILE, generate
from moderation.formats.features import Features
from moderation.reading.scores import read_scores
from tests.support import ROOT, kaggle_files
from tests.support.streams import context_for

# Percent misclassified at ratios 0.01 to 0.05, from 200 runs of an independent prototype with the same readings.
REFERENCES = {
    ("civil_standin_scores", "confident"): {
        "static-threshold": [7.35, 6.60, 5.95, 5.33, 4.79],
        "colbacid": [5.99, 5.47, 5.06, 4.70, 4.35],
        "bacid-offline": [6.01, 5.53, 5.13, 4.80, 4.48],
        "colbacid-loss-weighted": [5.96, 5.46, 5.04, 4.69, 4.34],
    },
    ("civil_standin_scores", "as_printed"): {"colbacid": [5.83, 5.41, 5.04, 4.70, 4.35]},
    ("civil_identity_scores", "confident"): {
        "static-threshold": [10.13, 9.35, 8.64, 8.04, 7.46],
        "colbacid": [9.24, 8.42, 7.81, 7.30, 6.83],
        "bacid-offline": [9.45, 9.07, 8.59, 8.05, 7.51],
    },
}


@pytest.mark.parametrize(("stream", "classification"), REFERENCES)
def test_the_replay_is_within_a_tenth_of_a_point_of_the_references(cli, real_data, tmp_path, stream, classification):
    (tmp_path / "p.yaml").write_text(f"policy: {{classification: {classification}}}")
    tables = real_data / f"{stream}.parquet", "--offline", real_data / "wikipedia_scores.parquet"
    policies = [f"--policy={policy}" for policy in REFERENCES[stream, classification]]
    ours = pd.DataFrame(json.loads(cli("replay", *tables, *policies, "--params", tmp_path / "p.yaml", "--json").out))
    for policy, reference in REFERENCES[stream, classification].items():
        assert ours.loc[ours["policy"] == policy, "misclassified_pct"].tolist() == pytest.approx(reference, abs=0.10)


def test_the_threshold(real_data):
    offline = Features(read_scores(real_data / "wikipedia_scores.parquet"), 5)
    assert context_for(offline, offline).threshold == pytest.approx(0.996351, abs=1e-6)


def test_kaggles_label_file_gives_the_papers_offline_set(real_data, tmp_path):
    (tmp_path / "test_labels.csv").write_bytes((real_data / "test_labels.csv.zip").read_bytes())
    ids = pd.read_csv(real_data / "test_labels.csv.zip", dtype=str)[["id"]]
    ids.assign(comment_text="placeholder").to_csv(tmp_path / "test.csv", index=False)
    comments = prepare("wikipedia", tmp_path, DatasetSettings())
    expected = read_scores(real_data / "wikipedia_scores.parquet")
    assert (len(ids), len(comments.texts)) == (DatasetSettings().wikipedia.file_rows, 63_978)
    assert comments.ids.to_pylist() == expected.ids.to_pylist()
    np.testing.assert_array_equal(comments.violating, expected.violating)


def test_the_made_up_files_have_kaggles_headers(real_data):
    names = "civil_expanded_header.csv", "wikipedia_test_1k.csv", "test_labels.csv.zip"
    made_up = kaggle_files.civil(["text"]), *kaggle_files.wikipedia(9)
    assert [list(table) for table in made_up] == [list(pd.read_csv(real_data / name, nrows=0)) for name in names]


def test_the_synthetic_generator_is_the_fit_of_the_real_files_and_resembles_them(real_data):
    real = [read_scores(real_data / name) for name in ("wikipedia_scores.parquet", "civil_comments_5k.csv")]
    assert runpy.run_path(str(ROOT / "experiments/fit_synthetic.py"))["fit"](*real) == json.loads(FIT_FILE.read_text())
    for theirs, ours in zip(real, generate(SyntheticSettings()).values(), strict=True):
        for label in (True, False):
            samples = (table.heads["toxicity"][table.violating == label] for table in (theirs, ours))
            assert ks_2samp(*samples).statistic < 0.1


@pytest.mark.parametrize(
    ("online", "offline"),
    [
        ("civil_real_20k", "wikipedia_scores"),
        ("civil_identity_scores", "wikipedia_scores"),
        ("wikipedia_scores", "civil_real_20k"),
    ],
)
def test_calibrated_beats_colbacid_and_is_near_hindsight(real_data, online, offline):
    tables = (real_data / f"{name}.parquet" for name in (online, offline))
    rows = replay(*tables, policies=["calibrated", "colbacid", "hindsight"], runs=20).set_index("policy")
    assert (rows.loc["colbacid", "gap"] > 0).all() and (rows.loc["hindsight", "gap"] > -0.15).all()


def test_tfidf_goes_from_real_text_to_a_comparison_with_detoxify(cli, real_data, tmp_path):
    comments, scores = real_data / "civil_comments_5k.csv", tmp_path / "tfidf.parquet"
    pd.read_csv(real_data / "wikipedia_train_6k.csv", nrows=2000).to_parquet(tmp_path / "labelled.parquet")
    assert cli("score", comments, "--model", f"tfidf:{tmp_path / 'labelled.parquet'}", "--out", scores).status == 0
    options = "--policy", "colbacid", "--review-ratio", 0.05, "--runs", 5, "--json"
    detoxify, tfidf = json.loads(cli("compare", comments, scores, *options).out)
    assert 0.65 < tfidf["auc"] < 0.9 < detoxify["auc"] and tfidf["matching_ratio"] > 0.05
