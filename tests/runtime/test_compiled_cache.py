import os
import shutil
import subprocess
import sys

from tests.support import ROOT

PROGRAM = """
from numba.core import event
from tests.support.streams import context_for, features, play

online = features([0.5] * 4, [1] * 4)
with event.install_recorder("numba:compile") as compiles:
    outcome, _ = play("static-threshold", online, context_for(online, online), [0] * 4)
print(outcome.admitted.sum(), "compiled" if compiles.buffer else "cached")
"""


def test_an_edit_to_another_compiled_file_takes_effect_despite_the_cache(tmp_path):
    for folder in ("moderation", "tests"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__"))

    def run():
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
        return subprocess.check_output(
            [sys.executable, "-c", PROGRAM], cwd=tmp_path, env=environment, text=True
        ).split()

    assert run() == ["4", "compiled"]
    assert run() == ["4", "cached"]
    estimator = tmp_path / "moderation/policies/parts/binned.py"
    estimator.write_text(estimator.read_text().replace("min(upper, 1.0)", "min(upper, 0.0)"))
    assert run() == ["0", "compiled"]
