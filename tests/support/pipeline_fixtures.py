"""Fixtures for tests that run DVC: a scratch project, and its datasets on a stand-in for Kaggle."""

import shutil

import pytest

from tests.support import kaggle_files
from tests.support.checkpoints import tiny_checkpoint
from tests.support.project import Project


@pytest.fixture
def project(tmp_path):
    pytest.importorskip("dvc", reason="the pipeline extra is not installed")
    if not (shutil.which("git") and shutil.which("make")):
        pytest.skip("needs git and make")
    return Project(tmp_path / "a project")


@pytest.fixture
def serve(project, server, tmp_path, monkeypatch):
    def start(texts, labels, civil, spec=None):
        tables = {"test.csv": texts, "test_labels.csv": labels, "test_private_expanded.csv": civil}
        server.files = kaggle_files.as_served_by_kaggle(tables)
        monkeypatch.setenv("KAGGLE_USERNAME", "tester")
        monkeypatch.setenv("KAGGLE_KEY", "a-secret-key")
        project.set({"datasets.wikipedia.file_rows": len(texts), "datasets.civil.file_rows": len(civil)})
        project.set({"models.detoxify.spec": spec or f"detoxify:{tiny_checkpoint(tmp_path / 'model')}"})
        project.commit()

    return start
