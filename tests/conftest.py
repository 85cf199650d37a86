import os
import socket
import sys
from functools import cache
from typing import NamedTuple

import pytest
import typer
from hypothesis import settings

from moderation.cli.app import main
from tests.support import SHARED_DATA
from tests.support.loopback import Loopback
from tests.support.scored import forget_modules

pytest_plugins = ["tests.support.pipeline_fixtures", "tests.support.scoring_fixtures"]
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


class _Uninstalled:
    """An import hook under which these packages seem to be missing, so that the tests which need one skip."""

    names = ("dvc", "playwright", "distributed", "torch", "transformers", "detoxify")

    def find_spec(self, name, *_):
        if name in self.names:
            raise ModuleNotFoundError(f"No module named {name!r} under --quick", name=name)


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="Skip the tests that need DVC, a browser, Dask or torch.")


def pytest_configure(config):
    if config.getoption("quick"):
        sys.meta_path.insert(0, _Uninstalled())
    if config.getoption("numprocesses", None):  # Workers fill the cores, so the libraries' threads would only spin.
        os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One worker runs the tests of DVC, which take minutes, and compiles the policies as it goes.

    The other starts with tests that need few policies, so that the two seldom compile the same one at the same time.
    """
    for item in items:
        if "project" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.xdist_group("dvc"))
    early = ("tests/test_pipeline", "tests/datasets", "tests/reading", "tests/theory", "tests/scoring")
    items.sort(key=lambda item: [*map(item.nodeid.startswith, early), True].index(True))


@pytest.fixture(scope="session")
def closed_port():
    """A loopback address that is ours and refuses every connection."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{reserved.getsockname()[1]}"


@pytest.fixture(scope="session", autouse=True)
def sealed_environment(tmp_path_factory, closed_port):
    """No test, and no process that it starts, sees the user's credentials or can reach beyond this machine."""
    assert "huggingface_hub.constants" not in sys.modules, "it reads the environment: import it inside a test"
    home = tmp_path_factory.mktemp("home")
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.upper().startswith(("KAGGLE", "HF_", "XDG_", "MODERATION_", "TORCH_HOME", "GIT_", "FORCE_COLOR")):
                patch.delenv(name)
            elif name.lower().endswith("_proxy"):
                patch.delenv(name, raising=False)
        for name, value in {
            "HOME": home,
            "http_proxy": closed_port,
            "https_proxy": closed_port,
            "KAGGLE_API_ENVIRONMENT": "LOCALHOST",
            "HF_ENDPOINT": closed_port,
            "HF_HUB_OFFLINE": 1,
            "DVC_NO_ANALYTICS": 1,
            "DVC_SITE_CACHE_DIR": home / "dvc",
        }.items():
            patch.setenv(name, str(value))
        yield


@pytest.fixture(scope="session", autouse=True)
def shared_set_ups(tmp_path_factory):
    """The commands are built once, and hindsight is fitted once for each stream."""
    from moderation.simulation.hindsight import keeping_fits

    with pytest.MonkeyPatch.context() as patch, keeping_fits(tmp_path_factory.mktemp("fits")):
        patch.setattr("typer.main.get_command", cache(typer.main.get_command))
        yield


@pytest.fixture
def server(monkeypatch):
    """Kaggle and the mirror, on loopback. The Kaggle client takes no port, so the server is also its proxy."""
    with Loopback() as running:
        monkeypatch.setenv("http_proxy", running.url)
        monkeypatch.setenv("HF_ENDPOINT", running.url)
        yield running


@pytest.fixture(scope="session")
def real_data():
    if not SHARED_DATA.is_dir():
        pytest.skip("the real data is not in ../shared/data")
    return SHARED_DATA


class Finished(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(monkeypatch, capsys):
    """Run the command in this process. An exception that would be a traceback fails the test."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["moderation", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main()
        return Finished(ended.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def unrendered(monkeypatch):
    """Leave each figure's file empty. Rendering takes most of a report's time, and some tests are about its words."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *arguments, **keywords: None)


@pytest.fixture
def here(tmp_path, monkeypatch):
    """Work in an empty folder, and forget the modules that were imported from it."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield tmp_path
    forget_modules(tmp_path)
