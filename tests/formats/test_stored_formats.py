"""The files in fixtures/ were written in version 1 of each format. Never rewrite them: users have such files."""

from dataclasses import replace

import pyarrow as pa
import pytest

from moderation.formats import stored
from moderation.formats.features import read_features
from moderation.formats.origin import Origin
from moderation.formats.runs import read_runs
from moderation.reading.comments import Layout, read_comments
from moderation.reading.scores import read_scores
from moderation.runtime.errors import ModerationError
from moderation.runtime.files import replacing
from tests.support import ROOT

FIXTURES = ROOT / "tests/fixtures"
ORIGIN = Origin("made-up rows", "no model", True, {"source.csv": "00ff"})


def test_version_1_comments_open():
    comments = read_comments(FIXTURES / "comments_v1.parquet", Layout())
    assert (comments.columns["id"].to_pylist(), comments.texts.to_pylist()) == (["01", "02"], ["first", "second"])
    assert (comments.marks.tolist(), comments.origin) == ([1, 0], ORIGIN)


def test_version_1_scores_and_features_open():
    features = read_features(FIXTURES / "features_v1.parquet")
    assert features.positions.tolist() == [[3, 5], [0, 7]]
    for scores in (read_scores(FIXTURES / "scores_v1.parquet"), features.scores):
        assert {head: values.tolist() for head, values in scores.heads.items()} == {"a": [0.75, 0], "b": [0.125, 0.5]}
        assert (scores.ids.to_pylist(), scores.views.tolist()) == (["01", "02"], [1, 3])
        assert scores.violating.tolist() == [True, False]
        assert scores.origin == replace(ORIGIN, hashes=scores.origin.hashes | ORIGIN.hashes)


def test_version_1_runs_open():
    runs, study = read_runs(FIXTURES / "runs_v1.parquet")
    assert runs[["policy", "review_ratio", "run", "misclassified_pct"]].to_numpy().tolist() == [["colbacid", 0, 0, 50]]
    assert (study.online, study.online_rows, study.runs, study.policy["ridge"]) == (ORIGIN, 2, 1, 1)


def test_a_newer_version_is_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as later:
        later.setitem(stored.VERSIONS, "scores", 2)
        stored.write_stored(tmp_path / "s.parquet", "scores", pa.table({"label": [1], "score_a": [0.5]}), {})
    with pytest.raises(ModerationError, match=r"version 2.*Upgrade"):
        read_scores(tmp_path / "s.parquet")


def test_another_kind_of_table_is_refused():
    with pytest.raises(ModerationError, match="this is a features table"):
        read_scores(FIXTURES / "features_v1.parquet")


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "result.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as staged:
        staged.write_text("half")
        raise KeyboardInterrupt
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("result.csv", "old")]
