import json
import runpy
import shutil
from contextlib import ExitStack, chdir

import pandas as pd
import pytest

from moderation.cli.app import app
from moderation.datasets.settings import SyntheticSettings
from moderation.datasets.synthetic import write_synthetic
from tests.docs.reader import TOLERANCE, Reader
from tests.support import ROOT
from tests.support.project import BRIEF_EXPERIMENTS


@pytest.fixture
def follow(cli, here, monkeypatch, unrendered):
    """Follow a page in an empty folder, and return the outputs that it shows with the real ones."""
    with ExitStack() as stack:

        def run(page, tolerance=TOLERANCE, **changes):
            reader = stack.enter_context(Reader(cli, monkeypatch, **changes))
            reader.follow(page, tolerance)
            return reader.outputs

        yield run


@pytest.fixture(scope="session")
def _made_once(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    with chdir(folder):
        runpy.run_path(ROOT / "experiments/examples/make_comments.py", run_name="__main__")
        app(
            ["score", "comments.csv", "--model", "tfidf:labelled.csv", "--out", "scores.parquet"], standalone_mode=False
        )
    for part, file in write_synthetic(SyntheticSettings(offline_rows=1000, online_rows=1000), folder).items():
        file.rename(folder / f"{part}.parquet")
    pd.read_parquet(folder / "online.parquet")[["label", "score_insult"]].to_parquet(folder / "other-model.parquet")
    shutil.copy(ROOT / "experiments/examples/above_half.py", folder)
    return folder


@pytest.fixture
def files(here, _made_once):
    """The files that the tutorial leaves, and the short synthetic tables that the reference's examples name."""
    shutil.copytree(_made_once, here, dirs_exist_ok=True)


@pytest.fixture
def brief(tmp_path_factory):
    """Return an option that cuts all of a study's experiments short, except the main one. It may set more sections."""

    def option(**sections):
        path, experiments = tmp_path_factory.mktemp("params") / "brief.yaml", {"thresholds": {"reviewers": [0]}}
        path.write_text(json.dumps({"experiments": BRIEF_EXPERIMENTS | experiments, **sections}))
        return f"--params {path}"

    return option
