"""How the pipeline replays one figure of a study.

A process takes longer to load its libraries than to replay a short stream. So if a change has outdated all the runs of
a short study, its first replay stage also replays the other figures. Their stages then only move a file into place.
"""

import hashlib
import shutil
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from moderation.cli.options import Machine
from moderation.runtime.errors import ModerationError
from moderation.runtime.files import make_folder, sha256
from moderation.runtime.our_sources import SOURCE_HASH
from moderation.study.registry import FIGURES

if TYPE_CHECKING:
    from moderation.formats.runs import Study
    from moderation.params import Params

_AHEAD = Path("features/replayed-ahead")
_MOST_PERIODS = 500_000
"""A study is short if its comments times its runs are no more than this."""
_ROWS_FOR_THREADS = 2000
"""A run on fewer comments is mostly Python, for which more threads only take turns."""


def take_runs_made_ahead(study: str, features: Path, out: Path) -> bool:
    """Move the runs to `out` if an earlier stage has made them from the very same inputs, and return whether it has."""
    if not (ready := _folder_for(study, features) / out.name).is_file():
        return False
    make_folder(out.parent)
    shutil.move(ready, out)
    return True


def replay_figure(params: "Params", machine: Machine, study: str, figure: str, features: Path, out: Path) -> None:
    """Write the figure's runs to `out`, which lies beside those of the study's other figures."""
    from moderation.formats.features import read_features
    from moderation.formats.runs import write_runs
    from moderation.simulation.setup import Setup

    settings, experiments, ahead = params.studies[study], params.experiments, _folder_for(study, features)
    online, offline = map(read_features, _tables(features))
    repetition = machine.repetition(settings.runs, settings.seed)
    repetition = repetition.on_at_most(1) if len(online) < _ROWS_FOR_THREADS else repetition
    setup = Setup(online, offline, params.policy, repetition)
    write_runs(experiments.simulate(figure, setup), setup.study, out)

    if len(online) * settings.runs > _MOST_PERIODS or ahead.exists():
        return
    shutil.rmtree(ahead.parent, ignore_errors=True)
    for other in FIGURES:  # A user's policy may read any file, so only its own stage runs it.
        if not experiments.users_policies(other) and _is_outdated(file := out.with_stem(other), setup.study):
            with suppress(ModerationError):  # That figure's own stage will report it.
                write_runs(experiments.simulate(other, setup), setup.study, ahead / file.name)


def _is_outdated(runs: Path, study: "Study") -> bool:
    """Return whether stored runs are of other data or settings. A figure that was never replayed may not be wanted."""
    from moderation.formats.runs import read_runs

    with suppress(ModerationError):
        return read_runs(runs)[1] != study
    return False


def _folder_for(study: str, features: Path) -> Path:
    inputs = [SOURCE_HASH, *map(sha256, [Path("params.yaml"), *_tables(features)])]
    return _AHEAD / study / hashlib.sha256("".join(inputs).encode()).hexdigest()[:32]


def _tables(features: Path) -> list[Path]:
    return [features / f"{part}.parquet" for part in ("online", "offline")]
