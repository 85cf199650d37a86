import json
import shutil
import subprocess
import sys
from contextlib import ExitStack

import pandas as pd
import pytest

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
    subprocess.run([sys.executable, ROOT / "experiments/examples/make_comments.py"], cwd=folder, check=True)
    score = "score", "comments.csv", "--model", "tfidf:labelled.csv", "--out", "scores.parquet"
    subprocess.run([sys.executable, "-m", "moderation", *score], cwd=folder, check=True)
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
    """An option that cuts all of a study's experiments short, except the main one."""
    path = tmp_path_factory.mktemp("params") / "brief.yaml"
    path.write_text(json.dumps({"experiments": BRIEF_EXPERIMENTS | {"thresholds": {"reviewers": [0]}}}))
    return f"--params {path}"
