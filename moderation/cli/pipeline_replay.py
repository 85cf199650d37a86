"""How the pipeline replays one figure of a study. dvc.yaml runs this module in the place of `moderation stage replay`.

A process takes longer to load its libraries than to replay a short stream. So if a change has outdated all the runs of
a short study, its first replay stage also replays the other figures. Their stages then only move a file into place,
and load no library at all.
"""

import hashlib
import shutil
import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from moderation.runtime.errors import ModerationError
from moderation.runtime.files import sha256
from moderation.runtime.our_sources import SOURCE_HASH
from moderation.study.registry import FIGURES

if TYPE_CHECKING:
    from moderation.cli.options import Machine
    from moderation.formats.runs import Study
    from moderation.params import Params

_SCRATCH = Path("features/scratch")
_MOST_PERIODS = 500_000
"""A study is short if its comments times its runs are no more than this."""
_ROWS_FOR_THREADS = 2000
"""A run on fewer comments is mostly Python, for which more threads only take turns."""


def main(study: str, figure: str, features: str, out: str, watched: str) -> None:
    """Move the runs to `out` if an earlier stage has made them from the very same inputs, or else run the stage."""
    with suppress(OSError):
        shutil.move(_ahead(study, Path(features)) / Path(out).name, out)
        return
    from moderation.cli import app

    sys.argv[1:] = "stage", "replay", study, figure, features, out, watched
    app.main()


def replay_figure(params: "Params", machine: "Machine", study: str, figure: str, features: Path, out: Path) -> None:
    """Write the figure's runs to `out`, which lies beside those of the study's other figures."""
    from importlib.metadata import version

    from moderation.formats.features import read_features
    from moderation.formats.runs import write_runs
    from moderation.policies.choice import needs_vectors
    from moderation.simulation.hindsight import keeping_fits
    from moderation.simulation.setup import Setup

    settings, experiments, ahead = params.studies[study], params.experiments, _ahead(study, features)
    online, offline = map(read_features, _tables(features))
    repetition = machine.repetition(settings.runs, settings.seed)
    repetition = repetition.on_at_most(1) if len(online) < _ROWS_FOR_THREADS else repetition
    reads_vectors = any(map(needs_vectors, experiments.policies_on_the_whole_stream))
    setup = Setup(online, offline, params.policy, repetition, reads_vectors=reads_vectors)
    fits = _scratch(study, "fits", features, version("scikit-learn"))
    is_first = not ahead.exists()
    for folder in (ahead, fits):
        if not folder.exists():
            shutil.rmtree(folder.parent, ignore_errors=True)

    with keeping_fits(fits):
        write_runs(experiments.simulate(figure, setup), setup.study_of(experiments.policies_of(figure)), out)
        for other in FIGURES if is_first and len(online) * settings.runs <= _MOST_PERIODS else ():
            # A user's policy may read any file, so only its own stage runs it.
            if not experiments.users_policies(other) and _is_outdated(file := out.with_stem(other), setup.study):
                with suppress(ModerationError):  # That figure's own stage will report it.
                    write_runs(experiments.simulate(other, setup), setup.study, ahead / file.name)


def _is_outdated(runs: Path, study: "Study") -> bool:
    """Return whether stored runs are of other data or settings. A figure that was never replayed may not be wanted."""
    from moderation.formats.runs import read_runs

    with suppress(ModerationError):
        return read_runs(runs)[1] != study
    return False


def _ahead(study: str, features: Path) -> Path:
    return _scratch(study, "runs", features, sha256(Path("params.yaml")))


def _scratch(study: str, kind: str, features: Path, other_input: str) -> Path:
    """Return a folder that is named after our code, the study's features and one more input."""
    inputs = [SOURCE_HASH, *map(sha256, _tables(features)), other_input]
    return _SCRATCH / study / kind / hashlib.sha256("".join(inputs).encode()).hexdigest()[:32]


def _tables(features: Path) -> list[Path]:
    return [features / f"{part}.parquet" for part in ("online", "offline")]


if __name__ == "__main__":
    main(*sys.argv[1:])
