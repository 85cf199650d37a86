import shutil
import subprocess
import sys
import tomllib

import pytest

from moderation.runtime.platforms import NEWEST_PYTHON, OLDEST_PYTHON, Machine, refusal, this_machine
from tests.support import ROOT

LINUX = Machine((3, 11), "", "Linux", "x86_64", (2, 36))
MAC = Machine((3, 13), "", "Darwin", "arm64", (14, 0))


@pytest.mark.parametrize(
    "machine",
    [
        this_machine(),
        LINUX._replace(python=(3, 14), processor="aarch64"),
        MAC,
        Machine((3, 12), "", "Windows", "AMD64", ()),
    ],
)
def test_a_supported_machine_passes(machine):
    assert refusal(machine, "paper") == ""


@pytest.mark.parametrize(
    ("machine", "message"),
    [
        (LINUX._replace(python=(3, 10)), "This is Python 3.10, and the project needs the usual 64-bit CPython 3.11 to"),
        (LINUX._replace(python=(3, 15)), "PYTHON=python3.13"),
        (LINUX._replace(build="PyPy"), "This is PyPy Python 3.11"),
        (LINUX._replace(release=(2, 17)), "has glibc 2.17"),
        (LINUX._replace(release=()), "has no glibc"),
        (LINUX._replace(processor="armv7l"), "Linux on armv7l"),
        (LINUX._replace(system="FreeBSD"), "FreeBSD on x86_64"),
        (MAC._replace(processor="x86_64"), "Intel Macs"),
    ],
)
def test_any_other_is_told_why(machine, message):
    assert message in refusal(machine, "pipeline")


def test_an_old_macos_lacks_only_torch():
    old = MAC._replace(release=(13, 6))
    assert "torch needs 14" in refusal(old, "paper") and refusal(old, "pipeline") == ""


def test_the_readme_and_the_package_name_the_same_versions():
    oldest, newest = (".".join(map(str, version)) for version in (OLDEST_PYTHON, NEWEST_PYTHON))
    assert f"Python {oldest} to {newest}" in (ROOT / "README.md").read_text()
    assert tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["requires-python"] == f">={oldest}"


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_make_stops_before_it_creates_or_installs_anything(tmp_path):
    for name in ("Makefile", "pyproject.toml", "constraints.txt", "moderation/runtime/platforms.py"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / name)
    future = "import runpy, sys; sys.version_info = (3, 15); runpy.run_path(sys.argv.pop(1), run_name='__main__')"
    (tmp_path / "future.py").write_text(future)
    command = ["make", "demo", f"PYTHON={sys.executable} future.py"]
    finished = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert finished.returncode and "This is Python 3.15" in finished.stderr and "Traceback" not in finished.stderr
    assert not (tmp_path / ".venv").exists()
