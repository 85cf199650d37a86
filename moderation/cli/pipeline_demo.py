"""How `make demo` runs DVC: with a line for each step on the screen, and the rest in a log.

Most of a first run goes into compiling the forms of `calibrated`. A second process does that on another core, while
DVC replays the paper's own policies.
"""

import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from moderation.params import Params
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError
from moderation.runtime.files import make_folder
from moderation.study.registry import FIGURES, OF_THE_PAPER

FOLDER = Path("experiments/demo")
LOG = FOLDER / "dvc.log"
_FIRST = "inside", "sensitivity", "baselines", "model-change"
"""These need at most the plain form of `calibrated`, so they can run while its other forms are being compiled."""
_OURS = *_FIRST, *(name for name in FIGURES if name not in (*OF_THE_PAPER, *_FIRST))
_STEPS = {
    "synthesize": "Drawing synthetic scores",
    "features@demo": "Binning the scores into features",
    **{f"replay@demo-{name}": f"Replaying the stream for the figure {name}" for name in FIGURES},
    "report@demo": "Drawing the figures and the report",
}
_TARGETS = (
    [f"replay@demo-{name}" for name in OF_THE_PAPER],
    # DVC keeps the order of its targets only with this option. The first call has run all that comes before them.
    ["--single-item", *(f"replay@demo-{name}" for name in _OURS), "watch-theory", "watch-style", "report@demo"],
)
_STAGE = re.compile(r"(Running stage|Stage) '(.+?)'")
_LINES_OF_AN_ERROR = 10


def run_demo() -> None:
    make_folder(FOLDER)
    notice(f"The demo runs the pipeline on synthetic data. DVC's own output goes to {LOG}.")
    waiting = dict(_STEPS)
    with _compiling_ahead(), LOG.open("w", encoding="utf-8", buffering=1) as log:
        for stage in (stage for targets in _TARGETS for stage in _reproduce(targets, log)):
            if step := waiting.pop(stage[2], None):
                done_before = " (done before)" if stage[1] == "Stage" else ""
                notice(f"[{len(_STEPS) - len(waiting):2}/{len(_STEPS)}] {step}{done_before}")


def _reproduce(targets: list[str], log: TextIO) -> Iterator[re.Match[str]]:
    """Run `dvc repro`, and yield each line in which it starts or skips a stage."""
    command, lines = [sys.executable, "-m", "dvc", "repro", *targets], list[str]()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace") as dvc:
        for line in dvc.stdout or ():
            log.write(line)
            if stage := _STAGE.match(line):
                lines.clear()
                yield stage
            lines.append(line)
    if dvc.returncode:
        last = "".join(lines[-_LINES_OF_AN_ERROR:]).strip()
        raise ModerationError(f"DVC stopped. The whole of its output is in {LOG}, which ends:\n{last}")


def compile_ahead(params: Params) -> None:
    """Run our own experiments once on a short stream, which leaves their compiled code in the cache."""
    from moderation.datasets.settings import SyntheticSettings
    from moderation.datasets.synthetic import generate
    from moderation.formats.features import Features
    from moderation.simulation.repetition import Repetition
    from moderation.simulation.setup import Setup

    tables = generate(SyntheticSettings(offline_rows=1000, online_rows=1000))
    online, offline = (Features(tables[part], params.features.bins) for part in ("online", "offline"))
    for name in _OURS:
        params.experiments.simulate(name, Setup(online, offline, params.policy, Repetition(1, 0, workers=1)))


@contextmanager
def _compiling_ahead() -> Iterator[None]:
    """If this process fails, the stages compile for themselves, and tell of any error."""
    command = [sys.executable, "-m", "moderation", "stage", "compile"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as compiler:
        try:
            yield
        finally:
            compiler.kill()
